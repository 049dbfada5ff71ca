/* Hernquist's sphere. */
#include "sph/modules/potentials/sphere.h"

#define SECTION "HernquistPotential"

struct values {
  struct sphere sphere;
  double mass, scale, step_factor;
  bool is_idealized; /* the mass and scale then follow from the next */
  double m200, v200, r200, h, concentration, disc_share, bulge_share;
};

static bool is_idealized(const void *values) {
  return ((const struct values *)values)->is_idealized;
}

static bool is_direct(const void *values) {
  return !is_idealized(values);
}

static const struct param_condition idealized = {is_idealized, "idealizeddisk: 1"},
                                    direct = {is_direct, "idealizeddisk: 0"};

#define IDEALIZED_KEY(name, member) MODULE_KEY(name, REAL, member), .condition = &idealized

static const struct param keys[] = {
    CENTRE_KEYS,
    {MODULE_KEY("idealizeddisk", FLAG, is_idealized), .fallback = "0",
     .help = "The halo of a disc galaxy, which is matched to an NFW halo."},
    {MODULE_KEY("mass", REAL, mass), .condition = &direct, .range = &range_positive,
     .help = "Without `idealizeddisk`: the whole mass."},
    {MODULE_KEY("scalelength", REAL, scale), .condition = &direct, .range = &range_positive,
     .help = "Likewise, the scale length."},
    {IDEALIZED_KEY("M200", m200), .range = &range_not_negative, .fallback = "0",
     .help = "With `idealizeddisk`, as are the next six: the mass within 200 times the critical "
             "density."},
    {IDEALIZED_KEY("V200", v200), .range = &range_not_negative, .fallback = "0",
     .help = "If `M200` is 0, the circular speed there."},
    {IDEALIZED_KEY("R200", r200), .range = &range_not_negative, .fallback = "0",
     .help = "If both are 0, the radius there."},
    {IDEALIZED_KEY("h", h), .range = &range_positive,
     .help = "Hubble's constant, in 100 km/s/Mpc, for the critical density."},
    {IDEALIZED_KEY("concentration", concentration), .range = &range_positive,
     .help = "That of the NFW halo."},
    {IDEALIZED_KEY("diskfraction", disc_share), .range = &range_share,
     .help = "The disc's share of `M200`, which the halo leaves out."},
    {IDEALIZED_KEY("bulgefraction", bulge_share), .range = &range_share, .help = "The bulge's."},
    {MODULE_KEY("epsilon", REAL, sphere.softening), .range = &range_not_negative,
     .help = "The softening length."},
    {MODULE_KEY("timestep_mult", REAL, step_factor), .range = &range_positive,
     .help = "The longest step, over the period of a circular orbit."},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  const struct values *self = values;
  if (self->is_idealized && self->m200 == 0 && self->v200 == 0 && self->r200 == 0)
    return reject(error, SECTION ":idealizeddisk: 1 needs one of M200, V200 and R200 above 0");
  if (self->disc_share + self->bulge_share > 1)
    return reject(error, SECTION ": diskfraction and bulgefraction add up to more than 1");
  return true;
}

/* The halo with the inner profile and the M200 of an NFW one, less the galaxy's own mass. */
static bool match_nfw(struct values *self, const struct params *params, struct error *error) {
  const double gravity = params->gravitational_constant;
  const double rate = 10 * self->h * hubble_unit(&params->units); /* V200 / R200 */
  double speed = self->v200 > 0 ? self->v200 : rate * self->r200;
  if (self->m200 > 0)
    speed = portable_pow(gravity * rate * self->m200, 1.0 / 3);
  const double m200 = self->m200 > 0 ? self->m200 : speed * speed * speed / (gravity * rate);
  const double y = sqrt(2 * nfw_enclosed(self->concentration)) / self->concentration;
  self->scale = speed / rate * y / (1 - y);
  self->mass = m200 * (1 / ((1 - y) * (1 - y)) - self->disc_share - self->bulge_share);
  if (self->scale > 0 && isfinite(self->scale) && self->mass > 0 && isfinite(self->mass))
    return true;
  return reject(error,
                SECTION
                ": with idealizeddisk: 1, a concentration of %g and an M200 of %g give no halo: "
                "its mass would be %g, and its scale length %g",
                self->concentration, m200, self->mass, self->scale);
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  if (self->is_idealized && !match_nfw(self, params, error))
    return false;
  sphere_prepare(&self->sphere, params, &model->setting, self->scale);
  return true;
}

static struct pull pull(const void *values, const struct test_particle *at) {
  const struct values *self = values;
  const struct radial radial = radial_offset(&self->sphere, at);
  const double whole = self->sphere.gravity * self->mass, reach = radial.radius + self->scale;
  const double strength = whole / (reach * reach);
  return radial_pull(&radial, strength, -whole / reach,
                     self->step_factor * radial_orbit_time(&radial, at, strength, self->scale));
}

const struct module hernquist_module = {SPHERICAL_POTENTIAL, .check_keys = check_keys,
                                        .prepare = prepare};
