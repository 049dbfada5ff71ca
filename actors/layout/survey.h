/* The first of two passes over the input, of which each node reads a slice. It checks every
 * particle, and finds the run's setting and its first grid. Collective. */
#pragma once

#include "actors/layout/slice.h"
#include "sph/domain/grid.h"

/* The grid is in the run's units. The slices must all have a gap, or none. */
bool survey_input(struct node *node, struct slice slice, struct setting *setting, struct grid *grid,
                  struct error *error);
