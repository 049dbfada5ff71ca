/* Sedov's similarity solution: unit energy released at a point, line or plane in cold gas of unit
 * density. Any thread may call these. */
#pragma once

#include "sph/problems/exact/flow.h"

enum {
  BLAST_SAMPLES = 4096
};

struct blast {
  uint32_t dimension;
  double energy_integral; /* E t^2 / (rho R^(d + 2)) */
  /* From the shock inwards, in units of the shock's speed. */
  struct flow profile[BLAST_SAMPLES];
};

/* For any gamma above 1. */
void blast_solve(struct blast *blast, uint32_t dimension, double gamma);

double blast_radius(const struct blast *blast, double time);
struct flow blast_at(const struct blast *blast, double radius, double time);
