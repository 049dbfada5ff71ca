/* Balsara's switch: 1 in pure compression, and 0 in pure shear. */
#pragma once

#include "sph/schemes/common.h"

/* The Hubble flow's divergence, times H. */
static inline float hubble_divergence(const struct active_particle *self) {
  return (float)(self->model->setting.dimension * self->model->epoch.expansion) *
         self->shown->support;
}

/* `least` is a speed: H times the smallest gradient that counts. */
static inline float balsara_switch(const struct active_particle *self,
                                   const struct density_sums *sums, float least) {
  const float per_mass = 1 / sums->mass.weight;
  const float divergence =
      fabsf(sums->divergence * per_mass + hubble_divergence(self)); /* times H, as is the curl */
  const float x = sums->curl[0] * per_mass, y = sums->curl[1] * per_mass;
  const float z = sums->curl[2] * per_mass;
  const float shear = sqrtf(x * x + y * y + z * z) + least;
  return divergence / max_float(divergence + shear, 1e-37F);
}
