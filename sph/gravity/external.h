/* The run's external potential, where a particle is. */
#pragma once

#include "sph/physics/particle.h"

/* In the run's units. With cosmology, a potential has no time in which to grow. */
static inline struct pull external_pull_on(const struct model *model,
                                           const struct gas_particle *gas, tick_t time) {
  const double *x = gas->position, *v = gas->velocity;
  const struct test_particle at = {
      {x[0], x[1], x[2]}, {v[0], v[1], v[2]}, model->comoving ? INFINITY : model_time(model, time)};
  return model->gravity.external->pull(model->gravity.values, &model->gravity.context, &at);
}
