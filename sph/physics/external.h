/* The field that is not the particles' own: the modules' pulls, and a smooth background. */
#pragma once

#include "sph/physics/modules.h"
#include "sph/physics/particle.h"

static inline bool has_external_field(const struct model *model) {
  return model->gravity.external || model->gravity.background != 0;
}

/* The share of its e-folding time that a step in the background may take. */
#define BACKGROUND_STEP 0.05

static inline void add_background(struct pull *pull, double background, const double x[3]) {
  for (size_t axis = 0; axis < 3; axis++)
    pull->acceleration[axis] += background * x[axis];
  pull->potential -= background * (x[0] * x[0] + x[1] * x[1] + x[2] * x[2]) / 2;
  pull->longest_step = fmin(pull->longest_step, BACKGROUND_STEP / sqrt(fabs(background)));
}

/* In the run's units. */
static inline struct pull external_pull_on(const struct model *model,
                                           const struct plain_particle *plain, tick_t time) {
  const double *x = plain->position, *v = plain->velocity, factor = model->epoch.pull.per_speed;
  const struct test_particle at = {{x[0], x[1], x[2]},
                                   {factor * v[0], factor * v[1], factor * v[2]},
                                   model_time(model, time) + model->epoch.pull.head_start};
  struct pull pull = modules_pull(model, &at);
  if (model->gravity.background != 0)
    add_background(&pull, model->gravity.background, x);
  return pull;
}

/* What the background added to the acceleration at the start of the particle's step, per scaled
 * length. */
static inline double background_stiffness(const struct model *model, const struct particle *p) {
  if (model->gravity.background == 0)
    return 0;
  const double unit = model->setting.scales.length / model->setting.scales.velocity;
  return model_scale_factor(model, p->start) * model->gravity.background * unit * unit;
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
