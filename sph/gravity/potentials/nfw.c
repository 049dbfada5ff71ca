/* The halo of Navarro, Frenk and White. */
#include "sph/gravity/potential.h"

#define SECTION "NFWPotential"

enum {
  MASS = FIRST_OWN_VALUE,
  CONCENTRATION,
  HUBBLE,
  SOFTENING,
  STEP_FACTOR,
  DISC_SHARE,
  BULGE_SHARE,
  SCALE, /* derived, as is the next */
  STRENGTH
};

static const struct param keys[] = {
    CENTRE_KEYS,
    {POTENTIAL_KEY("M_200", REAL, MASS), .range = &range_positive,
     .help = "The mass within 200 times the critical density."},
    {POTENTIAL_KEY("concentration", REAL, CONCENTRATION), .range = &range_positive,
     .help = "That radius over the scale length."},
    {POTENTIAL_KEY("h", REAL, HUBBLE), .range = &range_positive,
     .help = "Hubble's constant, in 100 km/s/Mpc, for the critical density."},
    {POTENTIAL_KEY("epsilon", REAL, SOFTENING), .range = &range_not_negative,
     .help = "The softening length."},
    {POTENTIAL_KEY("timestep_mult", REAL, STEP_FACTOR), .range = &range_positive,
     .help = "The longest step, over the period of a circular orbit."},
    {POTENTIAL_KEY("diskfraction", REAL, DISC_SHARE), .range = &range_share, .fallback = "0",
     .help = "A share of the mass to leave out."},
    {POTENTIAL_KEY("bulgefraction", REAL, BULGE_SHARE), .range = &range_share, .fallback = "0",
     .help = "Another such share."},
    {0},
};

/* The mass within y scale lengths. Near 0, the closed form would cancel to nothing. */
static double enclosed(double y) {
  return y < 1e-4 ? y * y * (0.5 - 2 * y / 3) : portable_log(1 + y) - y / (1 + y);
}

static bool prepare(double *values, const struct potential_context *context, struct error *error) {
  const double whole = context->gravity * values[MASS], hubble = context->hubble * values[HUBBLE];
  values[SCALE] = portable_pow(whole / (100 * hubble * hubble), 1.0 / 3) / values[CONCENTRATION];
  values[STRENGTH] = whole / enclosed(values[CONCENTRATION]);
  return values[DISC_SHARE] + values[BULGE_SHARE] <= 1 ||
         reject(error, SECTION ": diskfraction and bulgefraction add up to more than 1");
}

static struct pull pull(const double *values, const struct potential_context *context,
                        const struct test_particle *at) {
  const struct radial radial = radial_offset(values, context, at, values[SOFTENING], values[SCALE]);
  const double r = radial.radius, y = r / values[SCALE],
               share = 1 - values[DISC_SHARE] - values[BULGE_SHARE];
  const double whole_pull = values[STRENGTH] * enclosed(y) / (r * r);
  const double depth = values[STRENGTH] * (enclosed(y) + y / (1 + y)) / r;
  return radial_pull(&radial, share * whole_pull, -share * depth,
                     values[STEP_FACTOR] *
                         radial_orbit_time(&radial, at, whole_pull, values[SCALE]));
}

const struct potential nfw_potential = {
    .keys = keys, .pull = pull, .prepare = prepare, .has_centre = true};
