/* What SWIFT's schemes take from the density sums. Their H follows the number of neighbours. */
#pragma once

#include "sph/schemes/balsara.h"
#include "sph/schemes/common.h"

/* The mass g, of which the grad-h factor against a neighbour is 1 - g / m_j. */
static inline float grad_h_mass(const struct model *model, const struct density_sums *sums,
                                bool follows) {
  const float dimension = (float)model->setting.dimension;
  if (!follows || sums->number.slope < 1e-4F * dimension * sums->number.weight)
    return 0;
  return (sums->mass.slope - dimension * sums->mass.weight) / sums->number.slope;
}

/* Gradients below 1e-4 c / h do not count. */
static inline float swift_balsara_switch(const struct active_particle *self,
                                         const struct density_sums *sums) {
  const float support_per_h = (float)self->model->kernel.shape.support_per_h;
  return balsara_switch(self, sums, 1e-4F * support_per_h * self->shown->sound_speed);
}

/* For a force loop that ends with store_grad_h_sums(). */
static inline void adopt_forces_and_growth(struct active_particle *self,
                                           const struct loop_sums *sums) {
  adopt_forces(self, sums);
  self->particle->growth = sums->total[4] / (float)self->model->setting.dimension;
}
