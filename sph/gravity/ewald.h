/* In a periodic cube, a source's nearest image and the 26 around it are taken like any others. This
 * is the field of all the rest, and of the uniform background that gives the potential a mean of 0.
 * It is so smooth that one polynomial serves for the whole box, and no mesh is needed. */
#pragma once

#include "sph/gravity/expansion.h"

enum {
  EWALD_HALF_DEGREE = 9
};

/* Of the harmonic part at the origin, in a box of side 1. Only the even derivatives are not 0. */
struct ewald {
  double derivatives[EWALD_HALF_DEGREE + 1][EWALD_HALF_DEGREE + 1][EWALD_HALF_DEGREE + 1];
};

void ewald_init(struct ewald *ewald);

struct ewald_source {
  double offset[3]; /* of the target from it: at most half a side along each axis */
  float mass, radius, mean_square;
  const float *moments;
};

/* At the high order. */
void ewald_add(const struct ewald *ewald, double side, const struct ewald_source *source,
               struct local *local);
