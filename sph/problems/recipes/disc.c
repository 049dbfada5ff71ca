#include "sph/problems/recipe.h"

enum {
  MASS,
  PARAMETERS
};

static const struct setup_parameter parameters[PARAMETERS + 1] = {
    [MASS] = {"mass", "Msun", "The mass of the gas", "1", .range = &range_positive},
};

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  (void)request;
  return reject(error, "%s is not built yet", setup->problem->name);
}

const struct recipe disc_recipe = {
    .parameters = parameters,
    .default_dimension = 3,
    .box_length = 1,
    .is_open = true,
    .variants = {[2] = {.default_particles = 10000}},
    .fill = fill,
};
