/* A cold sphere falls in under its own gravity, and a shock runs out from its centre. */
#include "sph/problems/recipe.h"

enum {
  BOX = 100
};

/* Moves each site of a uniform ball inwards from r to r^(3/2). */
static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  if (!lattice_add_ball(setup, request->particles, BOX / 2.0, error))
    return false;
  FOR_EACH_PARTICLE (particle, setup) {
    double offset[3];
    const double site = offset_from_middle(&setup->setting, particle->position, offset);
    const double radius = site * sqrt(site);
    particle->density = 1 / (2 * M_PI * radius);
    particle->energy = COLLAPSE_ENERGY;
    particle->potential = radius - 2;
    for (size_t axis = 0; axis < 3; axis++)
      particle->position[axis] = BOX / 2.0 + offset[axis] * sqrt(site);
  }
  setup->end = 0.8;
  setup->dt_max = setup->end / 64;
  setup_soften(setup, 0.2);
  return true;
}

static bool solve(struct solution *solution) {
  if (solution->time > 3 ||
      !collapse_solve(&solution->collapse, solution->setting.gamma, solution->time))
    return false;
  /* The rim, which expands into the vacuum, is left out. */
  solution->high = solution->collapse.radius[COLLAPSE_SHELLS * 19 / 20];
  solution->length = cbrt(BOX); /* which makes the spacing N^(-1/3) */
  solution->scale = (struct flow){1, 1, 1};
  return true;
}

static struct flow at(const struct solution *solution, double radius) {
  return collapse_at(&solution->collapse, radius);
}

const struct recipe evrard_recipe = {
    .default_dimension = 3,
    .box_length = BOX,
    .self_gravity = true,
    .is_open = true,
    .energy_scatter = 1,
    .variants = {[2] = {4000, 3e-3, .velocity = {0.02, 4.2}, .amplitude = {0.02, 5},
                        .by_scheme = {[SCHEME_SPHENIX] = {0, 1.5, 0, 1.45},
                                      [SCHEME_RECONSTRUCTED] = {0, 0.7, 0, 0.7}}}},
    .fill = fill,
    .solve = solve,
    .at = at,
};
