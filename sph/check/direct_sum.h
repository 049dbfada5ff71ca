/* Gravity by the slow road, in doubles, to hold the multipoles to. */
#pragma once

#include "sph/physics/particles.h"

#include <complex.h>

enum {
  EWALD_MODES = 8,
  MODES_ACROSS = 2 * EWALD_MODES + 1
};

struct direct_target {
  double position[3], softening;
  double tree_support;    /* with other gas, if its softening is adaptive; or else 0 */
  double acceleration[3]; /* that it was given */
  double by_loops[3];     /* the part of that which is not the tree's */
};

/* What some particles add to a target's acceleration. */
struct direct_sum {
  double acceleration[3];
  double squares; /* of the nearest images' pulls, summed */
};

/* The Fourier modes of some particles in a periodic cube, with k_x >= 0. */
struct mass_modes {
  double complex at[EWALD_MODES + 1][MODES_ACROSS][MODES_ACROSS];
};

/* In a periodic cube it adds only the short-range part, and gathers the `modes` for the rest. */
void direct_add(const struct model *model, const struct particles *particles, tick_t now,
                const struct direct_target *targets, size_t count, struct direct_sum *sums,
                struct mass_modes *modes);
void direct_add_modes(const struct model *model, const struct mass_modes *modes,
                      const struct direct_target *target, struct direct_sum *sum);
