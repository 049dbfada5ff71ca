/* Cold gas falls onto the middle of the box at unit speed, and a shock brings it to rest. */
#include "sph/problems/recipe.h"

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  /* It has no particle at the middle, where the inflow has no direction. */
  if (!lattice_add(setup, lattice_packed(request->particles, request->dimension, 1e-6), error))
    return false;
  FOR_EACH_PARTICLE (particle, setup) {
    double offset[3];
    const double radius = offset_from_middle(&setup->setting, particle->position, offset);
    for (uint32_t axis = 0; axis < request->dimension; axis++)
      particle->velocity[axis] = -offset[axis] / radius;
  }
  setup->end = fmin(0.3, 0.8 / (request->gamma + 1));
  return true;
}

static double shock_radius(const struct solution *solution) {
  return (solution->setting.gamma - 1) / 2 * solution->time;
}

static struct flow at(const struct solution *solution, double radius) {
  const double gamma = solution->setting.gamma, dimension = solution->setting.dimension;
  if (radius > shock_radius(solution))
    return (struct flow){pow(1 + solution->time / radius, dimension - 1), -1, 0};
  const double density = pow((gamma + 1) / (gamma - 1), dimension);
  return (struct flow){density, 0, (gamma - 1) / 2 * density};
}

static bool solve(struct solution *solution) {
  /* The gas leaves the faces of the box, and a vacuum follows it in. */
  const double shock = shock_radius(solution), edge = solution->setting.box[0] / 2 - solution->time;
  solution->high = fmin(1.5 * shock, (shock + edge) / 2);
  solution->length = solution->time;
  solution->scale = at(solution, 0);
  solution->scale.velocity = 1;
  solution->inflow = -1;
  return shock < edge;
}

const struct recipe noh_recipe = {
    .default_dimension = 2,
    .box_length = 1,
    .variants = {[0] = {400, 2e-3, .density = {0.007, 1.6}, .velocity = {0.005, 1.3},
                        .pressure = {0.007, 1.7}, .amplitude = {0.01, 0.3},
                        .by_scheme = {[SCHEME_MINIMAL] = {1.1, 0.95, 1.1, 0.8},
                                      [SCHEME_SPHENIX] = {1.5, 1.65, 1, 0.8},
                                      [SCHEME_RECONSTRUCTED] = {1.3, 1.35, 0.95, 0.8}}},
                 [1] = {4096, 2e-3, .density = {0.06, 3.3}, .velocity = {0.04, 3.5},
                        .pressure = {0.16, 2.4}, .amplitude = {0.02, 0.3},
                        .by_scheme = {[SCHEME_MINIMAL] = {1, 0.9, 0.85, 0.8},
                                      [SCHEME_SPHENIX] = {1.35, 1.55, 1.25, 0.85},
                                      [SCHEME_RECONSTRUCTED] = {1, 1.25, 0.95, 0.8}}},
                 [2] = {13500, 2e-3, .density = {0.4, 1.2}, .velocity = {0.25, 5},
                        .pressure = {0.45, 1.2}, .amplitude = {0.05, 0.3},
                        .by_scheme = {[SCHEME_MINIMAL] = {0.8, 1, 0.9, 0.8},
                                      [SCHEME_SPHENIX] = {0.6, 1.05, 0.85, 0.8},
                                      [SCHEME_RECONSTRUCTED] = {0.75, 0.6, 0.6, 0.8}}}},
    .fill = fill,
    .solve = solve,
    .at = at,
};
