/* Hernquist's sphere. */
#include "sph/gravity/potential.h"

#define SECTION "HernquistPotential"

enum {
  MASS = FIRST_OWN_VALUE,
  SCALE,
  SOFTENING,
  STEP_FACTOR,
  IDEALIZED_DISC
};

static const struct param keys[] = {
    CENTRE_KEYS,
    {POTENTIAL_KEY("idealizeddisk", REAL, IDEALIZED_DISC), .range = &range_zero, .fallback = "0",
     .help = "Only 0: give the halo's mass and scale length themselves."},
    {POTENTIAL_KEY("mass", REAL, MASS), .range = &range_positive, .help = "The whole mass."},
    {POTENTIAL_KEY("scalelength", REAL, SCALE), .range = &range_positive,
     .help = "The scale length."},
    {POTENTIAL_KEY("epsilon", REAL, SOFTENING), .range = &range_not_negative,
     .help = "The softening length."},
    {POTENTIAL_KEY("timestep_mult", REAL, STEP_FACTOR), .range = &range_positive,
     .help = "The longest step, over the period of a circular orbit."},
    {0},
};

static struct pull pull(const double *values, const struct potential_context *context,
                        const struct test_particle *at) {
  const struct radial radial = radial_offset(values, context, at, values[SOFTENING], values[SCALE]);
  const double whole = context->gravity * values[MASS], reach = radial.radius + values[SCALE];
  const double strength = whole / (reach * reach);
  return radial_pull(&radial, strength, -whole / reach,
                     values[STEP_FACTOR] * radial_orbit_time(&radial, at, strength, values[SCALE]));
}

const struct potential hernquist_potential = {.keys = keys, .pull = pull, .has_centre = true};
