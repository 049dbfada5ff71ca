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
  return parameters_read(request->values, problem->recipe->parameters, problem->name,
                         request->parameters, request->parameter_count, error);
}

static void note_parameters(struct setup *setup, const double *values) {
  const struct setup_parameter *table = setup->problem->recipe->parameters;
  for (size_t k = 0; table && table[k].name; k++)
    if (table[k].choices && !isnan(values[k]))
      setup_note(setup, "  %s = %s", table[k].name, table[k].choices[(size_t)values[k]]);
    else if (!isnan(values[k]))
      setup_note(setup, "  %s = %.10g%s%s", table[k].name, values[k], table[k].unit ? " " : "",
                 table[k].unit ? table[k].unit : "");
}

static void set_physics(struct setup *setup) {
  const struct recipe *recipe = setup->problem->recipe;
  if (!recipe->self_gravity && !recipe->external_gravity)
    return;
  setup_key(setup, "Physics:self_gravity", "%d", recipe->self_gravity);
  setup_key(setup, "Physics:external_gravity", "%d", recipe->external_gravity);
  setup_key(setup, "Physics:cosmology", "%d", problem_is_comoving(setup->problem));
}

static void set_units(struct setup *setup) {
  setup_key(setup, "InternalUnitSystem:UnitMass_in_cgs", "%.12g", setup->units.mass);
  setup_key(setup, "InternalUnitSystem:UnitLength_in_cgs", "%.12g", setup->units.length);
  setup_key(setup, "InternalUnitSystem:UnitVelocity_in_cgs", "%.12g", setup->units.velocity);
  setup_key(setup, "InternalUnitSystem:UnitCurrent_in_cgs", "1");
  setup_key(setup, "InternalUnitSystem:UnitTemp_in_cgs", "1");
}

/* Unless the recipe has set it. */
static void set_default(struct setup *setup, const char *key, const char *format, double value) {
  if (!setup_key_value(setup, key))
    setup_key(setup, key, format, value);
}

static void set_times(struct setup *setup) {
  const double a_begin = setup->problem->recipe->a_begin, end = setup->end;
  if (a_begin == 0) {
    set_default(setup, "TimeIntegration:time_begin", "%g", 0);
    set_default(setup, "TimeIntegration:time_end", "%g", end);
  }
  set_default(setup, "TimeIntegration:dt_min", "%g", end * 1e-9);
  /* Rounding must not put dt_max below the step that is meant, which would halve it. */
  set_default(setup, "TimeIntegration:dt_max", "%g", setup->dt_max * 1.0001);
  setup_key(setup, "Snapshots:basename", "snap");
  if (a_begin > 0) {
    set_default(setup, "Snapshots:scale_factor_first", "%g", a_begin);
    set_default(setup, "Snapshots:delta_time", "%.17g", end / a_begin);
    set_default(setup, "Statistics:scale_factor_first", "%g", a_begin);
    set_default(setup, "Statistics:delta_time", "%g", 1.1);
    return;
  }
  /* So that the last of them falls on the end, as that was rounded. */
  const double written_end = strtod(setup_key_value(setup, "TimeIntegration:time_end"), NULL);
  set_default(setup, "Snapshots:time_first", "%g", 0);
  set_default(setup, "Snapshots:delta_time", "%.15g", written_end / setup->snapshots);
  if (setup->snapshots > 1)
    set_default(setup, "Statistics:delta_time", "%.15g", written_end / (10 * setup->snapshots));
  else
    set_default(setup, "Statistics:delta_time", "%.9g", end / 4);
}

static void set_gas(struct setup *setup) {
  const bool is_sphenix = setup->scheme && scheme_named(setup->scheme) == SCHEME_SPHENIX;
  /* Its viscosity can rise to where longer steps are unstable. */
  if (is_sphenix)
    setup->cfl_condition = fmin(setup->cfl_condition, 0.1);
  if (setup->scheme)
    setup_key(setup, "SPH:scheme", "%s", setup->scheme);
  if (is_sphenix && setup->problem->recipe->is_stratified)
    setup_key(setup, "SPH:diffusion_alpha_max", "0 # its conduction would boil a star");
  set_default(setup, "SPH:gamma", "%.17g", setup->setting.gamma);
  set_default(setup, "SPH:resolution_eta", "%g", SETUP_ETA);
  set_default(setup, "SPH:CFL_condition", "%g", setup->cfl_condition);
  set_default(setup, "SPH:viscosity_alpha", "%g", 0.8);
}

static void set_common_keys(struct setup *setup) {
  const struct recipe *recipe = setup->problem->recipe;
  set_units(setup);
  set_times(setup);
  if (recipe->type == GAS_TYPE)
    set_gas(setup);
  setup_key(setup, "InitialConditions:file_name", "ic.hdf5");
  set_default(setup, "InitialConditions:periodic", "%g", !recipe->is_open);
  if (!problem_flags(setup->problem)[0] && !recipe->parameters)
    setup_key(setup, "Scheduler:max_top_level_cells", "%g # so that SWIFT can run this too",
              fmax(12, 3 * setup->setting.box[0]));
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

static bool follow_recipe(struct setup *setup, const struct setup_request *request,
                          struct error *error) {
  const struct recipe *recipe = setup->problem->recipe;
  note_parameters(setup, request->values);
  set_physics(setup);
  set_units(setup); /* to keep their place at the top */
  if (!recipe->fill(setup, request, error))
    return false;
  if (setup->dt_max == 0)
    setup->dt_max = setup->end / 8;
  set_common_keys(setup);
  for (size_t i = 0; i < setup->count; i++) {
    struct plain_particle *particle = &setup->particles[i];
    particle->id = i + 1;
    if (particle->type != SINK_TYPE)
      particle->type = recipe->type;
    finish_particle(particle, &setup->setting);
  }
  return setup->key_count < SETUP_MOST_KEYS ||
         fail(error, "%s sets too many keys", setup->problem->name);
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
      .snapshots = 1,
      .units = {.mass = 1, .length = 1, .velocity = 1}};
  if (follow_recipe(setup, &whole, error))
    return true;
  setup_free(setup);
  return false;
}

void setup_free(struct setup *setup) {
  free(setup->particles);
  *setup = (struct setup){0};
}
