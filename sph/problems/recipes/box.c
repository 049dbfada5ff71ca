/* The benchmark: every particle is active in each of 32 steps. */
#include "sph/problems/recipe.h"

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const size_t side = lattice_side((double)request->particles, request->dimension);
  if (!lattice_add(setup, lattice_cube(side, 1), error))
    return false;
  uint64_t random = request->seed;
  FOR_EACH_PARTICLE (particle, setup)
    for (uint32_t axis = 0; axis < request->dimension; axis++) {
      particle->position[axis] += 0.4 * (draw_uniform(&random) - 0.5) / (double)side;
      particle->velocity[axis] = box_recipe.velocity_scatter * draw_normal(&random);
    }
  setup->dt_max = 0.1 / (double)side;
  setup->end = 32 * setup->dt_max;
  setup->cfl_condition = 0.25;
  return true;
}

const struct recipe box_recipe = {
    .default_dimension = 3,
    .box_length = 1,
    .velocity_scatter = 0.1,
    .most_contrast = 2,
    .variants = {{.default_particles = 1000, .energy_bound = 1e-3},
                 {.default_particles = 10000, .energy_bound = 1e-3},
                 {.default_particles = 27000, .energy_bound = 1e-3}},
    .fill = fill,
};
