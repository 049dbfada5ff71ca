/* A journal is a file of these entries, in the machine's byte order and in the order in which they
 * happened. Tasks, actors, envelopes and tokens go by their addresses, which may be reused. */
#pragma once

#include <stdint.h>

enum {
  JOURNAL_FORMAT = 3,
  JOURNAL_PHASE_LABELS = 32 /* a label is a task's kind, or this plus a phase */
};

/* Each comment gives the key, and then the detail. */
enum journal_type {
  JOURNAL_START,   /* JOURNAL_FORMAT. Its thread is the coordinator */
  JOURNAL_NODE,    /* this node; how many there are */
  JOURNAL_NAME,    /* a label; eight more bytes of its name */
  JOURNAL_PHASE,   /* the phase that begins, and the step << 32 */
  JOURNAL_BLOCKED, /* none; nanoseconds asleep in the system, before the thread's next entry */

  JOURNAL_TASK,    /* a task that is submitted; its weight's bits, and its affinity << 32 */
  JOURNAL_KIND,    /* that task's kind, and whether it is urgent << 32; its subject */
  JOURNAL_LOCK,    /* a resource that it locks */
  JOURNAL_HOLD,    /* a resource above that one */
  JOURNAL_UNLOCKS, /* a task that waits for it */
  JOURNAL_RUN,     /* a task or a turn; whether the worker had to search for it */
  JOURNAL_RAN,

  JOURNAL_ACTOR,  /* a new actor's turn; its affinity */
  JOURNAL_PLACE,  /* an actor's turn; its place as a share of 2^32, and its new affinity << 32 */
  JOURNAL_SEND,   /* an envelope; the receiver's turn */
  JOURNAL_HANDLE, /* an envelope; a journal_meaning() */
  JOURNAL_STAGE,  /* a stage that begins; a journal_meaning() of what it has waited for */

  JOURNAL_HANDOVER, /* a token */
  JOURNAL_WORK,     /* the coordinator is a worker until its next takeover of this token */
  JOURNAL_TAKEOVER, /* a token */

  JOURNAL_FORK,   /* work that is to go on in the background */
  JOURNAL_FORKED, /* the same, on its own thread */
  JOURNAL_ENDED,  /* likewise */
  JOURNAL_POLLED, /* the same, which its owner has found to have ended */
  JOURNAL_JOINED, /* the same, which its owner has waited for */

  JOURNAL_POST,    /* a journal_packet() that leaves; its bytes */
  JOURNAL_PUMP,    /* the loop's thread begins to move bytes */
  JOURNAL_PUMPED,  /* it has done so */
  JOURNAL_ARRIVED, /* a journal_packet() that has come; its bytes */
  JOURNAL_ROUTED,  /* the loop has passed it on */
  JOURNAL_RECEIVE, /* a journal_packet() that a blocking call returns */

  JOURNAL_END,
  JOURNAL_TYPES
};

struct journal_entry {
  uint64_t key, detail;
  float nanoseconds; /* of its thread's processor time, since that thread's last entry */
  uint32_t tag;      /* the type, and the thread's number << 8 */
};

enum {
  JOURNAL_NO_TOPIC = 0xFE,
  JOURNAL_BEGINS_ROUND = 0xFF /* in place of a topic */
};

/* A message is on a topic, or says that some of its actor's stages are done. */
static inline uint64_t journal_meaning(uint32_t topic, uint32_t stages) {
  return (uint64_t)topic << 32 | stages;
}

/* `peer` is the other end. Lane 0 is for posted packets, and the rest are for streams. */
static inline uint64_t journal_packet(uint32_t peer, uint32_t lane, uint64_t sequence) {
  return (uint64_t)peer << 40 | (uint64_t)lane << 32 | (uint32_t)sequence;
}
