/* Particles that are not accelerated, and so serve as walls. */
#include "sph/physics/module.h"

#define SECTION "BoundaryParticles"

struct values {
  double max_id;
  bool feels_gas, feels_gravity, is_fixed;
};

static const struct param keys[] = {
    {MODULE_KEY("boundary_particle_max_id", REAL, max_id), .range = &range_not_negative,
     .help = "Particles with IDs up to this are not accelerated."},
    {MODULE_KEY("enable_hydro_acceleration", FLAG, feels_gas), .fallback = "0",
     .help = "They do feel the gas."},
    {MODULE_KEY("enable_grav_acceleration", FLAG, feels_gravity), .fallback = "0",
     .help = "They do feel gravity."},
    {MODULE_KEY("enable_fixed_position", FLAG, is_fixed), .fallback = "0",
     .help = "They are at rest, too."},
    {0},
};

static bool check_keys(const void *values, struct error *error) {
  const struct values *self = values;
  if (self->is_fixed && (self->feels_gas || self->feels_gravity))
    return reject(error, SECTION ":enable_fixed_position excludes the two accelerations");
  return true;
}

static bool is_boundary(const struct values *self, uint64_t id) {
  return id <= (uint64_t)(self->max_id < 0x1p63 ? self->max_id : 0x1p63);
}

static void adopt(const void *values, struct plain_particle *particle) {
  const struct values *self = values;
  if (self->is_fixed && is_boundary(self, particle->id))
    particle->velocity[0] = particle->velocity[1] = particle->velocity[2] = 0;
}

static void add_rates(const void *values, const struct module_particle *particle,
                      struct rates *rates) {
  const struct values *self = values;
  if (!is_boundary(self, particle->state.id))
    return;
  rates->ignores_gas |= !self->feels_gas;
  rates->ignores_gravity |= !self->feels_gravity;
}

const struct module boundary_module = {.keys = keys,
                                       .values_size = sizeof(struct values),
                                       .check_keys = check_keys,
                                       .adopt = adopt,
                                       .add_rates = add_rates,
                                       .does_work = always_does_work};
