/* Part of `--check`: compares a sample of each step's self-gravity with a direct sum. */
#pragma once

#include "actors/node/node.h"

/* Over the run so far. Starts zeroed. */
struct force_check {
  uint64_t compared, beyond; /* the second had an error above Gravity:force_error */
};

/* `active` is the step's number of updates. Collective. */
bool forces_verify(struct force_check *self, struct node *node, uint64_t active,
                   struct error *error);
