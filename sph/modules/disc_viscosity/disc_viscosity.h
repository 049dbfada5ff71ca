/* Shakura and Sunyaev's (1973) viscosity, nu = alpha c^2 / Omega, as a central force between all
 * pairs, after Lodato and Price (2010). */
#pragma once

#include "sph/schemes/common.h"

/* A particle's floats. */
enum disc_viscosity_field {
  STRESS_TIME, /* alpha / Omega, which times c^2 is nu */
  SHARED_FIELDS,
  ACCELERATION = SHARED_FIELDS,
  HEATING = ACCELERATION + 3,
  DIFFUSION_RATE /* nu / H^2 */
};

/* Its totals are the acceleration and du/dt. */
DECLARE_ON_EACH_PATH(disc_viscosity_force);
