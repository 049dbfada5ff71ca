/* Putting a cell's particles in the order of its tree, in which each run of BUNCH_PARTICLES lies
 * close together. No result depends on the order in which they come. */
#pragma once

#include "sph/cell/view.h"
#include "sph/physics/particle.h"

struct point {
  double position[3];
  const struct particle *particle;
};

/* Cuts the points near the middle of their longest side. Moves the lower part to the front, and
 * returns its size, which is neither 0 nor `count`. */
uint32_t order_halves(struct point *points, uint32_t count);

/* Of at most LEAF_PARTICLES. */
void order_leaf(struct point *points, uint32_t count);
