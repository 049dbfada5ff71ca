/* A star with P proportional to rho^(1 + 1 / index), from Lane and Emden's equation. G, its mass
 * and its radius are 1. */
#pragma once

enum {
  POLYTROPE_SHELLS = 2000
};

/* Their function and the mass within each shell, in its own units. */
struct polytrope {
  double index, surface;
  double theta[POLYTROPE_SHELLS + 1], mass[POLYTROPE_SHELLS + 1];
};

struct polytrope_layer {
  double radius, density, pressure, potential;
};

/* For an index from 0 to below 5. */
void polytrope_init(struct polytrope *star, double index);

/* The layer that encloses this share of the mass. */
struct polytrope_layer polytrope_at(const struct polytrope *star, double share);
