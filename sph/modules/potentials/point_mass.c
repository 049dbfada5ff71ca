/* A point mass, with or without softening. */
#include "sph/modules/potentials/sphere.h"

#define SECTION "PointMassPotential"

struct values {
  struct sphere sphere;
  double mass, step_factor;
};

static const struct param keys[] = {
    CENTRE_KEYS,
    {MODULE_KEY("mass", REAL, mass), .range = &range_positive, .help = "The mass."},
    {MODULE_KEY("softening", REAL, sphere.softening), .range = &range_not_negative, .fallback = "0",
     .help = "Plummer's softening length."},
    {MODULE_KEY("timestep_mult", REAL, step_factor), .range = &range_positive,
     .derived = "no limit",
     .help = "The longest step, over the time in which the acceleration changes."},
    {0},
};

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  (void)error;
  sphere_prepare(&self->sphere, params, &model->setting, 0);
  return true;
}

static struct pull pull(const void *values, const struct test_particle *at) {
  const struct values *self = values;
  const struct radial radial = radial_offset(&self->sphere, at);
  const double depth = self->sphere.gravity * self->mass / radial.radius,
               strength = depth / radial.radius;
  const double step = self->step_factor > 0
                          ? self->step_factor * radial_change_time(&radial, at, strength, 2)
                          : INFINITY;
  return radial_pull(&radial, strength, -depth, step);
}

static struct central_mass central_mass(const void *values) {
  const struct values *self = values;
  struct central_mass centre = {.gravity = self->sphere.gravity * self->mass};
  for (size_t axis = 0; axis < 3; axis++)
    centre.position[axis] = self->sphere.origin[axis] + self->sphere.position[axis];
  return centre;
}

const struct module point_mass_module = {SPHERICAL_POTENTIAL, .prepare = prepare,
                                         .central_mass = central_mass};
