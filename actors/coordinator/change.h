/* New values for a whole dataset. Every particle then begins anew from its predicted state, as if
 * that were the input. */
#pragma once

#include "actors/output/values.h"
#include "sph/input/arrays.h"

struct change {
  tick_t tick;
  uint32_t type; /* PARTICLE_TYPES if nothing is set */
  struct dataset dataset;
  struct dataset_values own; /* the IDs alone */
  const double *values;      /* in their order */
};

/* Fills in the last two. Rejects a wrong shape, IDs other than the node's own, and a value that the
 * run cannot take. */
bool change_check(struct node *node, struct change *change, const struct input_array *given,
                  struct error *error);

/* Moves the node to the change's tick. Its cells are then in no order, until change_settle(). */
bool change_apply(struct node *node, const struct change *change, struct error *error);
/* Builds the cells' trees, ready for a step of all particles at that tick. Collective. */
bool change_settle(struct node *node, bool guesses_supports, struct error *error);
