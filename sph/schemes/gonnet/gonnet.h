/* The scheme of Gonnet's paper: density-energy SPH with Monaghan's viscosity. */
#pragma once

#include "sph/schemes/common.h"

enum gonnet_field {
  OMEGA,
  BALSARA,
  FIELDS
};

/* A source's `values`. */
enum gonnet_value {
  PRESSURE_TERM, /* P / (Omega rho^2) grad W is this times w'(q) */
  SHOWN_BALSARA
};

enum gonnet_constant {
  ALPHA,
  VISCOSITY_HAS_OMEGA
};

DECLARE_ON_EACH_PATH(gonnet_force);
