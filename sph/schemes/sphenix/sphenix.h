/* SPHENIX (Borrow et al. 2022) as SWIFT runs it: `minimal`, with a viscosity that rises ahead of
 * shocks, and a conduction that rises at jumps in energy. */
#pragma once

#include "sph/schemes/common.h"

enum sphenix_field {
  ALPHA, /* of the viscosity */
  KAPPA, /* of the conduction */
  BALSARA,
  GRAD_H,
  FORCE_FIELDS, /* the force loop reads those above */

  DIVERGENCE = FORCE_FIELDS,
  DIVERGENCE_RATE,
  LAPLACIAN,
  VISCOSITY,
  SIGNAL_SPEED,
  /* As the last step left them. The switches start from these, however often their loop runs. In
   * the first step they are the input's VISCOSITY and KAPPA. */
  LAST_ALPHA,
  LAST_KAPPA,
  LAST_DIVERGENCE,
  FIELDS
};

/* A source's `values`. */
enum sphenix_value {
  ENERGY,
  ALPHA_SO_FAR /* before this step's change */
};

/* The gradient loop's total, which is H times the Laplacian of u, and its maxima. */
enum {
  LAPLACIAN_SUM = 0,
  FASTEST_SIGNAL = 0,
  GREATEST_ALPHA = 1
};

DECLARE_ON_EACH_PATH(sphenix_gradient);
DECLARE_ON_EACH_PATH(sphenix_force);
