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
  PER_STEP /* 1 over the longest step */
};

/* The loop's totals. */
enum disc_viscosity_sum {
  ACCELERATION_SUM,
  HEATING_SUM = ACCELERATION_SUM + 3,
  DAMPING_SUM /* the rate at which a lone particle's motion decays, summed over the axes */
};

DECLARE_ON_EACH_PATH(disc_viscosity_force);
