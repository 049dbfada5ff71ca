/* Checks the neighbours of a sample of active particles. The loops say whom they really used; then
 * every node counts, for every particle of the sample, the neighbours among its own particles. */
#pragma once

#include "actors/node/node.h"

struct neighbour_check {
  struct node *node;
  struct worker_inspector *inspectors; /* one for each worker */
  uint64_t salt, threshold;            /* which choose this step's sample */
  uint64_t checked;                    /* particles so far, on all nodes */
};

/* Both between steps. A struct that is all zero may be stopped. */
bool neighbours_start(struct neighbour_check *self, struct node *node, struct error *error);
void neighbours_stop(struct neighbour_check *self);

/* Before the step at `now`, in which `active` particles will be active on all nodes. */
void neighbours_choose(struct neighbour_check *self, tick_t now, uint64_t active);
/* After it. Collective. */
bool neighbours_verify(struct neighbour_check *self, struct error *error);
