/* The equation of state. The vector loops see only what these give. Gas that is not ideal is given
 * the energy at which an ideal gas would have its pressure. */
#pragma once

#include "sph/base/elementary.h"
#include "sph/physics/model.h"

#include <math.h>

static inline float pressure_per_density(const struct model *model, float energy) {
  return (model->gamma - 1) * energy;
}

static inline float sound_speed(const struct model *model, float energy) {
  return sqrtf(model->eos.stiffness * (model->gamma - 1) * energy);
}

/* P / (rho c^2) */
static inline float pressure_per_stiffness(const struct model *model) {
  return 1 / model->eos.stiffness;
}

/* The entropy is P / rho^gamma. */
static inline double energy_from_entropy(const struct model *model, double entropy,
                                         double density) {
  return entropy * portable_pow(density, model->gamma - 1.0) / (model->gamma - 1);
}

/* For gas that is not ideal. */
struct imposed_energy {
  double energy;
  double slope; /* d ln u / d ln rho */
};

static inline struct imposed_energy energy_imposed_at(const struct model *model, double density) {
  if (model->eos.kind == EOS_ISOTHERMAL)
    return (struct imposed_energy){model->eos.energy, 0};
  const double core = portable_pow(density / model->eos.core_density, model->gamma);
  return (struct imposed_energy){model->eos.energy * sqrt(1 + core),
                                 model->gamma / 2 * core / (1 + core)};
}
