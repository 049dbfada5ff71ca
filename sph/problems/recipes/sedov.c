/* Unit energy in the few particles at the middle of a cold lattice. */
#include "sph/problems/recipe.h"

static void heat_middle(struct setup *setup, double radius) {
  double hot_mass = 0, offset[3];
  FOR_EACH_PARTICLE (p, setup)
    hot_mass += offset_from_middle(&setup->setting, p->position, offset) < radius ? p->mass : 0;
  FOR_EACH_PARTICLE (p, setup)
    if (offset_from_middle(&setup->setting, p->position, offset) < radius)
      p->energy = 1 / hot_mass;
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  struct lattice lattice = lattice_packed(request->particles, request->dimension, 1e-6);
  /* Shifted so that a particle lies at the very middle. */
  for (uint32_t axis = 0; axis < 3; axis++)
    lattice.low[axis] = (lattice.cells[axis] % 2 ? 0.25 : -0.25) / (double)lattice.cells[axis];
  if (!lattice_add(setup, lattice, error))
    return false;
  heat_middle(setup, 1.1 / (double)lattice.cells[0]); /* 3, 7 or 19 particles */
  setup->end = 0.05;
  return true;
}

static bool solve(struct solution *solution) {
  const struct problem_setting *setting = &solution->setting;
  blast_solve(&solution->blast, setting->dimension, setting->gamma);
  const double shock = blast_radius(&solution->blast, solution->time);
  solution->high = 1.2 * shock;
  /* The dense shell is this thick, and must be resolved. */
  solution->length = shock * (setting->gamma - 1) / (setting->gamma + 1);
  solution->scale = blast_at(&solution->blast, shock, solution->time);
  return shock < setting->box[0] / 2;
}

static struct flow at(const struct solution *solution, double radius) {
  return blast_at(&solution->blast, radius, solution->time);
}

const struct recipe sedov_recipe = {
    .default_dimension = 3,
    .box_length = 1,
    .can_fly = true,
    .variants = {[0] = {1000, 2e-2, .density = {0.032, 0.25}, .velocity = {0.035, 0.16},
                        .pressure = {0.035, 0.5}, .amplitude = {0.05, 0.15},
                        .by_scheme = {[SCHEME_MINIMAL] = {1, 0.9, 0.95, 0.8},
                                      [SCHEME_SPHENIX] = {1.05, 1.05, 0.85, 0.8},
                                      [SCHEME_RECONSTRUCTED] = {1.35, 0.9, 1.1, 0.8}}},
                 [1] = {10000, 1e-2, .density = {0.16, 0.08}, .velocity = {0.22, 0.26},
                        .pressure = {0.22, 0.3}, .amplitude = {0.08, 0.1},
                        .by_scheme = {[SCHEME_MINIMAL] = {0.9, 0.9, 0.8, 0.8},
                                      [SCHEME_SPHENIX] = {0.8, 0.85, 0.75, 0.8},
                                      [SCHEME_RECONSTRUCTED] = {1.05, 0.65, 0.75, 0.8}}},
                 [2] = {16384, 5e-3, .density = {0.15, 0.05}, .velocity = {0.26, 0.25},
                        .pressure = {0.25, 0.26}, .amplitude = {0.08, 0.2},
                        .by_scheme = {[SCHEME_MINIMAL] = {0.9, 0.9, 0.85, 0.8},
                                      [SCHEME_SPHENIX] = {0.9, 0.9, 0.65, 0.8},
                                      [SCHEME_RECONSTRUCTED] = {0.8, 0.65, 0.8, 0.8}}}},
    .fill = fill,
    .solve = solve,
    .at = at,
};
