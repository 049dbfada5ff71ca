/* Each leaf's particles, ordered along the 13 axes that join a cube to its 26 neighbours. A pair of
 * cells is cut down to the slab at its interface by reading one order from one end.
 *
 * Orders only spare work: the results are the same bits without them. */
#pragma once

#include "sph/cell/view.h"
#include "sph/physics/particle.h"

enum {
  SORT_AXES = 13
};

/* Writes the leaf's part of `orders`, which has SORT_AXES bytes for each particle of the cell. */
void sort_leaf(const struct model *model, const struct particle *particles, struct span leaf,
               tick_t now, uint8_t *orders);

/* The `slack` of a leaf now in `box`, whose particles have spread so far since they were sorted. */
float sort_slack(const struct box *box, float spread);

/* A mask of the leaf's particles that includes all within `distance` of the box. */
uint64_t sort_slab(const struct view *view, const struct patch *leaf, const struct box *box,
                   double distance);

/* For checks: a leaf's order, or NULL if it has none, and the unit vector along which it rises. */
const uint8_t *sort_order(const struct view *view, struct span leaf, size_t axis,
                          double direction[3]);
