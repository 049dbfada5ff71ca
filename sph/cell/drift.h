/* The start of a cell's step, in three parts, of which the second may be shared among threads.
 * cell_drift() does all three. */
#pragma once

#include "sph/cell/cell.h"

struct drift {
  struct cell *cell;
  const struct model *model;
  tick_t now;
  enum activation activation;
};

/* Chooses the leaves that are due or touch a region, and hides the rest. */
void cell_choose_leaves(const struct drift *drift, const struct regions *regions);
/* Advances the active particles of the chosen leaves under `root`, and shows all of theirs. */
void cell_drift_block(const struct drift *drift, uint32_t root);
/* Brings the view above the leaves to `now`, and returns the number of particles made active. */
uint32_t cell_finish_drift(const struct drift *drift);
