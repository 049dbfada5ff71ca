/* A point mass, with or without softening. */
#include "sph/gravity/potential.h"

#define SECTION "PointMassPotential"

enum {
  MASS = FIRST_OWN_VALUE,
  SOFTENING,
  STEP_FACTOR
};

static const struct param keys[] = {
    CENTRE_KEYS,
    {POTENTIAL_KEY("mass", REAL, MASS), .range = &range_positive, .help = "The mass."},
    {POTENTIAL_KEY("softening", REAL, SOFTENING), .range = &range_not_negative, .fallback = "0",
     .help = "Plummer's softening length."},
    {POTENTIAL_KEY("timestep_mult", REAL, STEP_FACTOR), .range = &range_positive,
     .derived = "no limit",
     .help = "The longest step, over the time in which the acceleration changes."},
    {0},
};

static struct pull pull(const double *values, const struct potential_context *context,
                        const struct test_particle *at) {
  const struct radial radial = radial_offset(values, context, at, values[SOFTENING], 0);
  const double depth = context->gravity * values[MASS] / radial.radius,
               strength = depth / radial.radius;
  const double step = values[STEP_FACTOR] > 0
                          ? values[STEP_FACTOR] * radial_change_time(&radial, at, strength, 2)
                          : INFINITY;
  return radial_pull(&radial, strength, -depth, step);
}

const struct potential point_mass_potential = {.keys = keys, .pull = pull, .has_centre = true};
