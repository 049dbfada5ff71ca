/* What an observer holds, for the files of this folder to read. */
#pragma once

#include "actors/node/node.h"
#include "actors/node/options.h"

/* Those of a cell, and then these. */
enum actor_state {
  STATE_RECEIVING = CELL_STATES, /* in the middle of a turn */
  STATE_COORDINATING,
  STATE_AWAITING_CELLS,
  STATE_AWAITING_NODE,
  ACTOR_STATES
};

/* Empty for those that no actor is ever in. */
struct state_names {
  char of[ACTOR_STATES][40];
};

void name_states(struct state_names *names, const struct stages *stages);

static inline bool state_is_waiting(uint32_t state) {
  return cell_state_is_waiting(state) || state == STATE_AWAITING_CELLS ||
         state == STATE_AWAITING_NODE;
}

struct observer {
  struct node *node;
  const struct run_options *options;
  uint64_t started, waited_before;
  struct monitor *monitor;
  struct state_names states;

  /* The coordinator's own. */
  uint64_t step;            /* the last that was begun */
  uint64_t own[ACTIVITIES]; /* nanoseconds in which it neither worked as a worker nor waited */
  uint64_t own_so_far;
  struct trace *trace;
  bool all_trace; /* every node has one */
  struct trace_type trace_types[TRACE_KINDS];
};

struct run_end {
  enum run_outcome outcome;
  const char *reason; /* of a failure */
};

extern const char *const activity_names[ACTIVITIES];

/* Nanoseconds up to `now` in which the coordinator neither worked as a worker nor waited. */
uint64_t observer_own_time(const struct observer *self, const struct run_status *run, uint64_t now,
                           const struct cluster_waits *waits);
