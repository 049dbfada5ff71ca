/* Every message of a step.
 *
 * A cell that has active particles is *due*. It *consumes* each cell within reach, itself included,
 * and those are its *sources*. A proxy stands in for a cell of another node: it passes these same
 * messages on as packets, so a cell need not know where its neighbours are. Between the cells of
 * one node, most are only counted: see actors/cell/countdown.h. */
#pragma once

#include "runtime/actor/actor.h"
#include "runtime/net/cluster.h"
#include "sph/loops/block.h"

/* What a message says is ready. The first are the loops': source to consumer, what that loop reads
 * of my view. */
enum topic {
  TOPIC_RELEASE = MOST_LOOPS, /* that of MESSAGE_RELEASE */
  TOPIC_MULTIPOLES,           /* cell to gravity actor: mine, and my positions */
  TOPIC_ROOTS,                /* between gravity actors: those of some nodes' branches */
  TOPIC_TARGETS,              /* likewise: my targets, for which I need extracts */
  TOPIC_EXTRACTS,             /* likewise: the parts of my branches that you may open */
  TOPIC_GRAVITY,              /* gravity actor to due cell: all of the tree that you need */
  TOPIC_DEMAND,               /* that of MESSAGE_DEMAND */
  TOPIC_SUPPLY,               /* that of MESSAGE_SUPPLY */
  TOPIC_NONE,
  TOPICS
};

enum message_kind {
  /* Coordinator to each actor that has a part in the round: take these `stages`. The actor answers
   * with node_finish_one(), a cell once it has filled in its report. */
  MESSAGE_BEGIN,
  /* The `topic` is ready. If it is `incomplete`, what awaits it must be skipped: something has
   * failed, or a smoothing length nearby has outgrown its reach, and another round will follow. */
  MESSAGE_READY,
  /* Consumer to source: I am done with what you have shown, and my particles have these `effects`
   * on yours. The last one permits the source to change. */
  MESSAGE_RELEASE,
  /* An actor's tasks to the actor: those of these `stages` have run. */
  MESSAGE_DONE,
  /* Node to node: several packets in one. */
  MESSAGE_BATCH,
  /* Consumer to proxy to source: for the loop that is the `topic`, I need what you have withheld.
   */
  MESSAGE_DEMAND,
  /* Source to proxy: what that loop reads of all that I show. */
  MESSAGE_SUPPLY,
};

struct readiness {
  uint16_t topic, incomplete;
};

/* The receiver frees it, and its packet. */
struct message {
  struct envelope envelope;
  enum message_kind kind;
  uint32_t sender; /* a cell, or if it came in a packet a node */
  uint32_t stages;
  struct readiness ready;
  struct packet *packet;
  size_t effect_count;
  struct effect *effects; /* within the same allocation */
};

/* Starts each packet. A release goes on with `count` effects. One for the first loop has `count`
 * consumers on the receiving node, and then, like those for later loops, the extract. A batch has
 * `count` sizes, and then packets of those sizes. */
struct packet_header {
  uint32_t kind; /* an enum message_kind */
  uint32_t cell; /* the source; between gravity actors, the sending node */
  uint32_t count;
  struct readiness ready;
};

/* Marks a consumer whose first loop reads the source. */
#define NEAR_CONSUMER (1U << 31)

static inline enum topic topic_of(uint32_t kind, struct readiness ready) {
  switch (kind) {
  case MESSAGE_RELEASE:
    return TOPIC_RELEASE;
  case MESSAGE_DEMAND:
    return TOPIC_DEMAND;
  case MESSAGE_SUPPLY:
    return TOPIC_SUPPLY;
  default:
    return (enum topic)ready.topic;
  }
}

/* Rather than from it to a proxy. */
static inline bool packet_is_for_source(struct packet_header header) {
  return header.kind == MESSAGE_RELEASE || header.kind == MESSAGE_DEMAND;
}

static inline bool packet_is_for_gravity(struct packet_header header) {
  return header.kind == MESSAGE_READY && header.ready.topic >= TOPIC_ROOTS &&
         header.ready.topic <= TOPIC_EXTRACTS;
}

/* A packet's parts, checked against its size. */
struct packet_parts {
  struct packet_header header;
  const uint8_t *items; /* `count` consumers or effects */
  const uint8_t *rest;
  size_t rest_size;
};

bool packet_parse(const uint8_t *bytes, size_t size, uint32_t cell_count,
                  struct packet_parts *parts, struct error *error);

/* A packet with the header and its items, and room for `rest_size` more bytes at `*rest`. */
struct packet *packet_compose(struct packet_header header, const void *items, size_t rest_size,
                              uint8_t **rest, struct error *error);

/* Takes a list of packets, and gives one that holds them all. */
struct packet *batch_join(struct packet *list, struct error *error);
bool packet_is_batch(const struct packet *packet);
/* Adds a batch's packets to a list, which the caller frees also on failure. */
bool batch_split(const uint8_t *bytes, size_t size, struct packet **list, struct error *error);

/* A copy of `about`, with room for its effects. */
struct message *message_create(struct message about, struct error *error);
void message_free(struct message *message);
void messages_free(struct envelope *list);
