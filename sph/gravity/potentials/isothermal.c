/* A sphere with a flat rotation curve. */
#include "sph/gravity/potential.h"

#define SECTION "IsothermalPotential"

enum {
  SPEED = FIRST_OWN_VALUE,
  SOFTENING,
  STEP_FACTOR
};

static const struct param keys[] = {
    CENTRE_KEYS,
    {POTENTIAL_KEY("vrot", REAL, SPEED), .range = &range_positive, .help = "The circular speed."},
    {POTENTIAL_KEY("epsilon", REAL, SOFTENING), .range = &range_not_negative,
     .help = "The softening length."},
    {POTENTIAL_KEY("timestep_mult", REAL, STEP_FACTOR), .range = &range_positive,
     .derived = "no limit",
     .help = "The longest step, over the time in which the acceleration changes."},
    {0},
};

static struct pull pull(const double *values, const struct potential_context *context,
                        const struct test_particle *at) {
  const struct radial radial =
      radial_offset(values, context, at, values[SOFTENING], values[SPEED] * context->duration);
  const double squared = values[SPEED] * values[SPEED], strength = squared / radial.radius;
  const double step = values[STEP_FACTOR] > 0
                          ? values[STEP_FACTOR] * radial_change_time(&radial, at, strength, 1)
                          : INFINITY;
  return radial_pull(&radial, strength, squared * portable_log(radial.radius), step);
}

const struct potential isothermal_potential = {.keys = keys, .pull = pull, .has_centre = true};
