/* The equation of state: an ideal gas. The vector loops see only what these give. */
#pragma once

#include "sph/physics/model.h"

#include <math.h>

static inline float pressure_per_density(const struct model *model, float energy) {
  return (model->gamma - 1) * energy;
}

static inline float sound_speed(const struct model *model, float energy) {
  return sqrtf(model->gamma * (model->gamma - 1) * energy);
}

/* P / (rho c^2) */
static inline float pressure_per_stiffness(const struct model *model) {
  return 1 / model->gamma;
}

/* The entropy is P / rho^gamma. */
static inline double energy_from_entropy(const struct model *model, double entropy,
                                         double density) {
  return entropy * pow(density, model->gamma - 1.0) / (model->gamma - 1);
}
