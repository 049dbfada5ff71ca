/* Runs a graph on imagined nodes, by the rules of runtime/sched and runtime/actor. */
#pragma once

#include "graph.h"

/* Times are in nanoseconds. */
struct hardware {
  uint32_t cores;      /* of a node, each with a worker */
  double latency;      /* of a packet */
  double bandwidth;    /* bytes a nanosecond, into a node and out of it */
  double wake_cost;    /* to the thread that wakes another */
  double wake_latency; /* until that runs */
};

/* Of the pieces with one label in one stretch. The critical path leads back from the last piece,
 * each time to that which made it ready. */
struct account {
  double pieces, longest;
  double work;     /* processor time, as recorded */
  double occupied; /* workers' time, which adds blocking, waking and yielding to other threads */
  /* On the critical path: at work, or ready to be. The `idle` parts count only the share of that
   * node's workers that had nothing to do meanwhile. */
  double running, running_idle, blocked;
  double queued, queued_idle;
};

/* LABELS accounts for each stretch, which the caller frees. */
struct account *replay(const struct graph *graph, const struct hardware *hardware);
