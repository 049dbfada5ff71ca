/* Unit energy in the few particles at the middle of a cold lattice. */
#include "sph/problems/recipe.h"

#include <math.h>

static double distance(const struct setup *setup, size_t particle) {
  double offset[3];
  return offset_from_middle(&setup->setting, setup->gas.items[particle].position, offset);
}

static void heat_middle(struct setup *setup, double radius) {
  double hot_mass = 0;
  for (size_t i = 0; i < setup->gas.count; i++)
    hot_mass += distance(setup, i) < radius ? setup->gas.items[i].mass : 0;
  for (size_t i = 0; i < setup->gas.count; i++)
    if (distance(setup, i) < radius)
      setup->gas.items[i].energy = 1 / hot_mass;
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const bool face_centred = request->dimension == 3;
  const size_t side =
      lattice_side((double)request->particles / (face_centred ? 4 : 1), request->dimension);
  const double cell = 1 / (double)side;
  struct lattice lattice = lattice_cube(side, 1e-6);
  lattice.face_centred = face_centred;
  /* Shifted so that a particle lies at the very middle. */
  for (uint32_t axis = 0; axis < 3; axis++)
    lattice.low[axis] = ((side % 2 ? 0.5 : 0) - (face_centred ? 0.25 : 0.5)) * cell;
  if (!lattice_add(setup, &lattice, error))
    return false;
  heat_middle(setup, (face_centred ? 1.1 : 2.1) * cell); /* 5, 13 or 19 particles */
  setup->end = 0.05;
  return true;
}

static bool solve(struct solution *solution) {
  const struct problem_setting *setting = &solution->setting;
  blast_solve(&solution->blast, setting->dimension, setting->gamma);
  const double shock = blast_radius(&solution->blast, solution->time);
  solution->high = 1.2 * shock;
  solution->length = shock;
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
    .variants = {{1000, 1e-2, {0.02, 1.4}, {0.025, 1}, {0.02, 2}, {0.03, 1}},
                 {10000, 1e-2, {0.13, 0.7}, {0.2, 1.3}, {0.2, 1}, {0.06, 0.5}},
                 {16384, 1e-2, {0.11, 0.4}, {0.2, 1.1}, {0.18, 0.8}, {0.06, 0.5}}},
    .fill = fill,
    .solve = solve,
    .at = at,
};
