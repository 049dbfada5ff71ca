/* The vortex of Gresho and Chan. It should not change; viscosity slows it. */
#include "sph/problems/recipe.h"

static const double PEAK = 0.2; /* the radius of the fastest gas */

static struct flow vortex(double radius) {
  const double q = radius / PEAK;
  if (q < 1)
    return (struct flow){1, q, 5 + q * q / 2};
  if (q < 2)
    return (struct flow){1, 2 - q, 9 + q * q / 2 - 4 * q + 4 * log(q)};
  return (struct flow){1, 0, 3 + 4 * M_LN2};
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  if (!lattice_add(setup, lattice_packed(request->particles, 2, 1), error))
    return false;
  FOR_EACH_PARTICLE (particle, setup) {
    double offset[3];
    const double radius = offset_from_middle(&setup->setting, particle->position, offset);
    const struct flow flow = vortex(radius);
    const double spin = flow.velocity / radius;
    particle->velocity[0] = -spin * offset[1];
    particle->velocity[1] = spin * offset[0];
    particle->energy *= flow.pressure;
  }
  setup->end = 0.5;
  setup->cfl_condition = 0.2;
  return true;
}

static bool solve(struct solution *solution) {
  solution->high = 2.5 * PEAK;
  solution->length = PEAK;
  /* The errors of a steady flow pile up with time. */
  const double growth = fmax(1, sqrt(2 * solution->time));
  solution->scale = (struct flow){1, growth, 1};
  return true;
}

static struct flow at(const struct solution *solution, double radius) {
  (void)solution;
  return vortex(radius);
}

const struct recipe gresho_recipe = {
    .default_dimension = 2,
    .box_length = 1,
    .variants = {[1] = {4096, 2e-3, .density = {0.016, 0.02}, .velocity = {0.15, 0.45},
                        .pressure = {0.125, 0.2}, .amplitude = {0.38, 0.9},
                        .by_scheme = {[SCHEME_MINIMAL] = {0.85, 0.95, 0.95, 1},
                                      [SCHEME_SPHENIX] = {0.9, 0.95, 1.05, 0.9},
                                      [SCHEME_RECONSTRUCTED] = {0.5, 0.35, 0.6, 0.3}}}},
    .fill = fill,
    .solve = solve,
    .at = at,
};
