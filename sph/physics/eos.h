/* The equation of state. The vector loops see only what these give. Gas that is not ideal is given
 * the energy at which an ideal gas would have its pressure. */
#pragma once

#include "sph/base/elementary.h"
#include "sph/physics/particle.h"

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

/* For gas that is not ideal, at the start of its step. The rate holds once its forces are known. */
struct imposed_energy {
  double energy, rate;
};
struct imposed_energy eos_impose(const struct model *model, const struct particle *p);
