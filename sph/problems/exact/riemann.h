/* The exact solution of the Riemann problem for an ideal gas. Any thread may call these. */
#pragma once

#include "sph/problems/exact/flow.h"

/* The gas on one side of the initial jump, and what the waves make of it. */
struct riemann_side {
  struct flow outer; /* not yet reached */
  struct flow inner; /* next to the contact; only a velocity, at the edge of a vacuum */
  double head, tail; /* speeds of the wave's two edges, which are equal for a shock */
};

struct riemann {
  double gamma;
  struct riemann_side left, right;
};

/* Densities and pressures must be positive. The states may part fast enough to leave a vacuum. */
struct riemann riemann_solve(struct flow left, struct flow right, double gamma);

/* The gas at x / t = `speed`. */
struct flow riemann_at(const struct riemann *riemann, double speed);
