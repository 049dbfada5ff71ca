/* Evrard's (1988) collapse, integrated in spherical shells. G, the mass and the radius are 1. */
#pragma once

#include "sph/problems/exact/flow.h"

#define COLLAPSE_ENERGY 0.05 /* at the start, when the density is 1 / (2 pi r) */

enum {
  COLLAPSE_SHELLS = 500
};

struct collapse {
  double radius[COLLAPSE_SHELLS + 1], velocity[COLLAPSE_SHELLS + 1]; /* of the shells' faces */
  double density[COLLAPSE_SHELLS], pressure[COLLAPSE_SHELLS];
};

/* False if the centre collapses without end, as it does with a soft gas. */
bool collapse_solve(struct collapse *self, double gamma, double time);
struct flow collapse_at(const struct collapse *self, double radius);
