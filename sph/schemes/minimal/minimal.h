/* SWIFT's scheme of this name: grad-h factors on every kernel gradient, and a fixed viscosity. */
#pragma once

#include "sph/schemes/common.h"

/* These are a source's `values` too. */
enum minimal_field {
  GRAD_H,
  BALSARA,
  FIELDS
};

enum minimal_constant {
  ALPHA
};

DECLARE_ON_EACH_PATH(minimal_force);
