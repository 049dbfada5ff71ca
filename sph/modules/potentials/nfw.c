/* The halo of Navarro, Frenk and White. */
#include "sph/modules/potentials/sphere.h"

#define SECTION "NFWPotential"

struct values {
  struct sphere sphere;
  double mass, concentration, h, step_factor, disc_share, bulge_share;
  double scale, strength; /* derived */
};

static const struct param keys[] = {
    CENTRE_KEYS,
    {MODULE_KEY("M_200", REAL, mass), .range = &range_positive,
     .help = "The mass within 200 times the critical density."},
    {MODULE_KEY("concentration", REAL, concentration), .range = &range_positive,
     .help = "That radius over the scale length."},
    {MODULE_KEY("h", REAL, h), .range = &range_positive,
     .help = "Hubble's constant, in 100 km/s/Mpc, for the critical density."},
    {MODULE_KEY("epsilon", REAL, sphere.softening), .range = &range_not_negative,
     .help = "The softening length."},
    {MODULE_KEY("timestep_mult", REAL, step_factor), .range = &range_positive,
     .help = "The longest step, over the period of a circular orbit."},
    {MODULE_KEY("diskfraction", REAL, disc_share), .range = &range_share, .fallback = "0",
     .help = "A share of the mass to leave out."},
    {MODULE_KEY("bulgefraction", REAL, bulge_share), .range = &range_share, .fallback = "0",
     .help = "Another such share."},
    {0},
};

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  const double whole = params->gravitational_constant * self->mass,
               hubble = hubble_unit(&params->units) * self->h;
  self->scale = portable_pow(whole / (100 * hubble * hubble), 1.0 / 3) / self->concentration;
  self->strength = whole / nfw_enclosed(self->concentration);
  sphere_prepare(&self->sphere, params, &model->setting, self->scale);
  return self->disc_share + self->bulge_share <= 1 ||
         reject(error, SECTION ": diskfraction and bulgefraction add up to more than 1");
}

static struct pull pull(const void *values, const struct test_particle *at) {
  const struct values *self = values;
  const struct radial radial = radial_offset(&self->sphere, at);
  const double r = radial.radius, y = r / self->scale,
               share = 1 - self->disc_share - self->bulge_share;
  const double whole_pull = self->strength * nfw_enclosed(y) / (r * r);
  const double depth = self->strength * (nfw_enclosed(y) + y / (1 + y)) / r;
  return radial_pull(&radial, share * whole_pull, -share * depth,
                     self->step_factor * radial_orbit_time(&radial, at, whole_pull, self->scale));
}

const struct module nfw_module = {SPHERICAL_POTENTIAL, .prepare = prepare};
