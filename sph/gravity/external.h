/* The field that is not the particles' own: an external potential, and a smooth background. */
#pragma once

#include "sph/physics/particle.h"

static inline bool has_external_field(const struct model *model) {
  return model->gravity.external || model->gravity.context.background != 0;
}

/* In the run's units. With cosmology, a potential has no time in which to grow, and a circular
 * orbit's peculiar speed is the potential's own over sqrt(a). */
static inline struct pull external_pull_on(const struct model *model,
                                           const struct plain_particle *gas, tick_t time) {
  const struct gravity_model *gravity = &model->gravity;
  const double *x = gas->position, *v = gas->velocity, root = sqrt(model->epoch.scale_factor);
  const struct test_particle at = {{x[0], x[1], x[2]},
                                   {root * v[0], root * v[1], root * v[2]},
                                   model->comoving ? INFINITY : model_time(model, time)};
  struct pull pull = {.longest_step = INFINITY};
  if (gravity->external)
    pull = gravity->external->pull(gravity->values, &gravity->context, &at);
  if (gravity->context.background != 0)
    pull_add_background(&pull, &gravity->context, &at);
  return pull;
}

/* What the background added to the acceleration at the start of the particle's step, per scaled
 * length. */
static inline double background_stiffness(const struct model *model, const struct particle *p) {
  if (model->gravity.context.background == 0)
    return 0;
  const double unit = model->setting.scales.length / model->setting.scales.velocity;
  return model_scale_factor(model, p->start) * model->gravity.context.background * unit * unit;
}

/* What a force's error is relative to: the particles' pull, or what the background leaves of it. */
static inline double squared_net_pull(const struct model *model, const struct particle *p,
                                      const float pull[3]) {
  const double whole =
      (double)pull[0] * pull[0] + (double)pull[1] * pull[1] + (double)pull[2] * pull[2];
  const double stiffness = background_stiffness(model, p) / model->gravity.field_unit;
  if (stiffness == 0)
    return whole;
  double net = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const double left = pull[axis] + stiffness * p->position[axis];
    net += left * left;
  }
  return min_double(whole, net);
}

/* For the end of a message about too short a step. */
static inline const char *external_advice(const struct model *model) {
  return model->gravity.external && model->gravity.external->has_centre
             ? ". If that is at the centre of the external potential, give this a larger "
               "`softening` or `epsilon`"
             : "";
}
