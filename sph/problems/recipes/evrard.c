/* A cold sphere falls in under its own gravity, and a shock runs out from its centre. */
#include "sph/problems/recipe.h"

#include <math.h>

enum {
  BOX = 100
};

/* Cuts a ball out of a lattice, and moves each site inwards from r to r^(3/2). */
static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  struct lattice lattice = lattice_packed((size_t)((double)request->particles * 6 / M_PI), 3, 1);
  for (size_t axis = 0; axis < 3; axis++) {
    lattice.low[axis] = BOX / 2.0 - 1;
    lattice.size[axis] = 2;
  }
  if (!lattice_add(setup, &lattice, error))
    return false;
  size_t count = 0;
  for (size_t i = 0; i < setup->gas.count; i++) {
    double offset[3];
    const double site = offset_from_middle(&setup->setting, setup->gas.items[i].position, offset);
    if (site > 1)
      continue;
    const double radius = site * sqrt(site);
    struct gas_particle *particle = &setup->gas.items[count++];
    *particle = (struct gas_particle){
        .density = 1 / (2 * M_PI * radius), .energy = COLLAPSE_ENERGY, .potential = radius - 2};
    for (size_t axis = 0; axis < 3; axis++)
      particle->position[axis] = BOX / 2.0 + offset[axis] * sqrt(site);
  }
  setup->gas.count = count;
  for (size_t i = 0; i < count; i++)
    setup->gas.items[i].mass = 1 / (double)count;
  setup->end = 0.8;
  setup->dt_max = setup->end / 64;
  snprintf(setup->sections, sizeof setup->sections,
           "PhysicalConstants:\n  G: 1\n\n"
           "Gravity:\n  eta: 0.025\n  max_physical_baryon_softening: %.2g\n\n",
           0.2 / cbrt((double)count));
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
