/* A particle's mass is spread as Wendland's C2 kernel. A pair uses the wider of their two. */
#pragma once

#include "sph/physics/particle.h"

/* A Plummer sphere of the softening length has the same central potential. */
#define SUPPORT_PER_SOFTENING 3

/* Radii of support. The first is 0 for a type whose support follows the mass. */
static inline double softening_of_type(const struct model *model, uint32_t type,
                                       double scale_factor) {
  return min_double(model->gravity.comoving[type],
                    model->gravity.largest_physical[type] / scale_factor);
}

static inline float softening_of(const struct model *model, const struct particle *p,
                                 double scale_factor) {
  const double support = softening_of_type(model, p->type, scale_factor);
  return support > 0 ? (float)support : p->own_softening;
}
