/* What a node tells node 0 about itself. The nodes run one binary, so it travels as it is. */
#pragma once

#include "actors/cell/cell_actor.h"
#include "actors/monitor/observation.h"

#define COORDINATOR_ID UINT32_MAX

enum {
  MOST_AWAITED = 8
};

/* Counts all that are added, and keeps the first few. */
struct awaited {
  uint32_t count, items[MOST_AWAITED];
};

static inline uint32_t awaited_kept(const struct awaited *awaited) {
  return awaited->count < MOST_AWAITED ? awaited->count : MOST_AWAITED;
}

bool awaited_has(const struct awaited *awaited, uint32_t item);

struct actor_report {
  uint32_t id, state, mailbox;
  uint64_t particles, work, waiting; /* the times are in nanoseconds */
  struct awaited cells, nodes;       /* the nodes are other nodes */
};

/* Running totals, from which node 0 takes rates. */
struct node_counters {
  uint64_t clock, busy, bytes_sent, bytes_received;
};

struct node_report {
  struct node_counters counters;
  uint64_t progress; /* changes whenever a task ends or the coordinator moves on */
  uint64_t step, particles, memory;
  uint32_t pid, workers, activity;
  uint32_t busy; /* whether a task or the coordinator is at work */
  uint32_t states[ACTOR_STATES];
  uint32_t actor_count; /* 0 unless the detail was asked for; the coordinator comes first */
  struct actor_report actors[];
};

/* On the loop's thread. NULL if memory has run out. */
struct packet *report_compose(struct observer *observer, bool detail);

/* The report within `packet`, or NULL if that is NULL or malformed. */
const struct node_report *report_in(const struct packet *packet);
