/* A band of twice the density between y = 1/4 and 3/4, with two wavelengths seeded on its edges. */
#include "sph/problems/recipe.h"

#include <math.h>

/* Fills half the box from `bottom` up, with particles of about the same mass at any density. */
static bool add_band(struct setup *setup, double particles, double bottom, double density,
                     struct error *error) {
  const size_t rows = lattice_side(particles * density / 6, 2);
  const struct lattice band = {.low = {0, bottom},
                               .size = {1, 0.5},
                               .cells = {2 * rows, rows},
                               .density = density,
                               .pressure = 2.5};
  return lattice_add(setup, &band, error);
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  if (!add_band(setup, (double)request->particles, 0.25, 2, error) ||
      !add_band(setup, (double)request->particles, 0.75, 1, error))
    return false;
  for (size_t i = 0; i < setup->gas.count; i++) {
    struct gas_particle *particle = &setup->gas.items[i];
    const double from_edge = remainder(particle->position[1] - 0.25, 0.5) / 0.05;
    particle->velocity[0] = particle->density > 1 ? 0.5 : -0.5;
    particle->velocity[1] =
        0.1 * sin(4 * M_PI * particle->position[0]) * exp(-from_edge * from_edge);
  }
  setup->end = 1;
  setup->cfl_condition = 0.2;
  return true;
}

const struct recipe kelvin_helmholtz_recipe = {
    .default_dimension = 2,
    .box_length = 1,
    .variants = {[1] = {.default_particles = 4000, .energy_bound = 2e-3}},
    .fill = fill,
};
