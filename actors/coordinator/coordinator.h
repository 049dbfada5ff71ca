/* The course of a run: steps, and between them outputs and upkeep. Every node's main thread runs
 * the same sequence, and takes each decision from numbers that all of them have. */
#pragma once

#include "actors/checkpoint/checkpoint.h"
#include "actors/coordinator/change.h"
#include "actors/coordinator/sources.h"
#include "actors/debug/debug.h"
#include "actors/layout/balance.h"
#include "actors/node/options.h"
#include "actors/output/output.h"

struct coordinator {
  struct node *node;
  const struct run_options *options;
  struct run_counters counters;
  struct balance balance;
  struct output output;
  struct checkpoints checkpoints;
  tick_t present;    /* from the last step to before the next */
  uint32_t requests; /* every node's, from the last steps, until they are served */
  bool overwrites;   /* an earlier run's outputs, once the input has proved good */
  struct sources sources;
  bool source_has_failed; /* in the last advance, which the run has outlived */
  struct debug debug;
};

static inline bool coordinator_keeps_folder(const struct coordinator *self) {
  return self->options->writes && self->node->rank == 0;
}

/* opening.c. Starts from the input, with step 0, or from a checkpoint. coordinator_close() must
 * follow, also on failure. */
bool coordinator_open(struct coordinator *self, struct node *node,
                      const struct run_options *options, struct error *error);
void coordinator_close(struct coordinator *self, bool failed);

/* One step, with the upkeep before it and its row in the log. */
bool coordinator_take_step(struct coordinator *self, tick_t now, struct error *error);

/* Takes the steps and writes the outputs up to `target`, unless it has to stop earlier. The
 * files are then whole. */
enum run_outcome coordinator_advance(struct coordinator *self, tick_t target, struct error *error);

struct run_position coordinator_position(const struct coordinator *self);

/* Applies a change that has been checked, at the present tick, and takes a step there. */
bool coordinator_change(struct coordinator *self, const struct change *change, struct error *error);

/* The particles feel that it is gone, or that one was added, from the next advance on. */
void coordinator_remove_source(struct coordinator *self, size_t place);
