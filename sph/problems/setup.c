#include "sph/problems/setup.h"

#include <math.h>
#include <stdlib.h>

static bool complete_request(struct setup_request *request, const struct problem *problem,
                             struct error *error) {
  if (request->dimension == 0)
    request->dimension = problem->recipe->default_dimension;
  const struct variant *variant = problem_variant(problem, request->dimension, error);
  if (!variant)
    return false;
  if (request->particles == 0)
    request->particles = variant->default_particles;
  if (request->scheme && scheme_named(request->scheme) == SCHEME_KINDS)
    return reject(error, "no scheme '%s'; the schemes are" SCHEME_LIST(SCHEME_WORD),
                  request->scheme);
  if (request->scheme && problem->recipe->type != GAS_TYPE)
    return reject(error, "%s has no gas, and takes no scheme", problem->name);
  if (!(request->gamma > 1 && isfinite(request->gamma)))
    return reject(error, "gamma must be above 1, not %g", request->gamma);
  for (uint32_t axis = 0; axis < 3; axis++) {
    if (request->velocity[axis] != 0 && !problem->recipe->can_fly)
      return reject(error, "%s takes no velocity", problem->name);
    if (request->velocity[axis] != 0 && axis >= request->dimension)
      return reject(error, "the velocity has a %c component, but the dimension is %u", "xyz"[axis],
                    request -> dimension);
  }
  return true;
}

/* Adds what all problems have in common. */
static void finish_particle(struct plain_particle *particle,
                            const struct problem_setting *setting) {
  if (particle->type == GAS_TYPE)
    particle->smoothing_length =
        SETUP_ETA * pow(particle->mass / particle->density, 1.0 / setting->dimension);
  for (uint32_t axis = 0; axis < setting->dimension; axis++) {
    const double side = setting->box[axis];
    particle->position[axis] -= side * floor(particle->position[axis] / side);
    particle->velocity[axis] += setting->bulk_velocity[axis];
  }
}

bool setup_init(struct setup *setup, const struct problem *problem,
                const struct setup_request *request, struct error *error) {
  struct setup_request whole = *request;
  if (!complete_request(&whole, problem, error))
    return false;
  *setup = (struct setup){
      .problem = problem,
      .scheme = whole.scheme,
      .setting = {.dimension = whole.dimension,
                  .box = {recipe_side(problem->recipe, 0), recipe_side(problem->recipe, 1),
                          recipe_side(problem->recipe, 2)},
                  .gamma = whole.gamma,
                  .bulk_velocity = {whole.velocity[0], whole.velocity[1], whole.velocity[2]}},
      .cfl_condition = 0.1,
      .units = {.mass = 1, .length = 1, .velocity = 1}};
  if (!problem->recipe->fill(setup, &whole, error)) {
    setup_free(setup);
    return false;
  }
  /* Its viscosity can rise to where longer steps are unstable. */
  if (whole.scheme && scheme_named(whole.scheme) == SCHEME_SPHENIX)
    setup->cfl_condition = fmin(setup->cfl_condition, 0.1);
  if (setup->dt_max == 0)
    setup->dt_max = setup->end / 8;
  for (size_t i = 0; i < setup->count; i++) {
    setup->particles[i].id = i + 1;
    setup->particles[i].type = problem->recipe->type;
    finish_particle(&setup->particles[i], &setup->setting);
  }
  return true;
}

void setup_free(struct setup *setup) {
  free(setup->particles);
  *setup = (struct setup){0};
}
