/* A sphere with a flat rotation curve. */
#include "sph/modules/potentials/sphere.h"

#define SECTION "IsothermalPotential"

struct values {
  struct sphere sphere;
  double speed, step_factor;
};

static const struct param keys[] = {
    CENTRE_KEYS_OR("[0, 0, 0]", "0"), /* which SWIFT's example CoolingHalo leaves out */
    {MODULE_KEY("vrot", REAL, speed), .range = &range_positive, .help = "The circular speed."},
    {MODULE_KEY("epsilon", REAL, sphere.softening), .range = &range_not_negative,
     .help = "The softening length."},
    {MODULE_KEY("timestep_mult", REAL, step_factor), .range = &range_positive,
     .derived = "no limit",
     .help = "The longest step, over the time in which the acceleration changes."},
    {0},
};

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  (void)error;
  const double duration = model->comoving ? INFINITY : ldexp(model->setting.tick, TIMELINE_BINS);
  sphere_prepare(&self->sphere, params, &model->setting, self->speed * duration);
  return true;
}

static struct pull pull(const void *values, const struct test_particle *at) {
  const struct values *self = values;
  const struct radial radial = radial_offset(&self->sphere, at);
  const double squared = self->speed * self->speed, strength = squared / radial.radius;
  const double step = self->step_factor > 0
                          ? self->step_factor * radial_change_time(&radial, at, strength, 1)
                          : INFINITY;
  return radial_pull(&radial, strength, squared * portable_log(radial.radius), step);
}

const struct module isothermal_module = {SPHERICAL_POTENTIAL, .prepare = prepare};
