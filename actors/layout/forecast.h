/* What the coming steps will cost, from the particles' time bins and the work that the loops have
 * counted. No clock enters it, so the same run always makes the same moves.
 *
 * A step's level is the highest bin that is active in it. Nodes wait for each other in every step,
 * so each level has to be even on its own. */
#pragma once

#include "actors/cell/cell_actor.h"

enum {
  BINS = TIMELINE_BINS + 1,
  LEVELS = 2 * BINS, /* those of gas, and then those of collisionless cells */
  WORK_GROUPS = 5
};

/* Work is in nanoseconds, roughly, for one step of the longest length. */
struct forecast {
  double mean, busiest;  /* node, which may be another at each level */
  uint8_t group[LEVELS]; /* neighbouring levels, with about equal work in all */
  uint32_t groups;
};

/* Collective. */
bool forecast_make(struct forecast *forecast, struct node *node, struct error *error);

void forecast_of_cell(const struct forecast *forecast, const struct cell_actor *actor,
                      double work[WORK_GROUPS]);
