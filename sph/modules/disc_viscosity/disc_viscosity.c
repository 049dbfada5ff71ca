#include "sph/modules/disc_viscosity/disc_viscosity.h"

#include "sph/physics/centre.h"
#include "sph/physics/modules.h"

#define SECTION "SPH"

extern const struct module disc_viscosity_module;

/* The longest step, in units of CFL_condition H^2 / nu. */
static const double STEP_FACTOR = 0.1;

struct values {
  double alpha;
  double step_factor;       /* derived, with the CFL_condition */
  struct plain_units units; /* of this step */
};

static const struct param keys[] = {
    {MODULE_KEY("disc_alpha", REAL, alpha), .range = &range_not_negative, .fallback = "0",
     .help =
         "Shakura and Sunyaev's alpha. Unless it is 0, the viscosity alpha c^2 / Omega replaces "
         "the scheme's linear one. Omega is Kepler's, round the point-mass potential or else "
         "the heaviest sink."},
    {0},
};

static const struct field field_table[] = {
    {.name = "disc_stress_time"},
    {.name = "disc_acceleration", .width = 3},
    {.name = "disc_heating"},
    {.name = "disc_diffusion_rate"},
    {0},
};

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  (void)model;
  struct values *self = values;
  self->step_factor = STEP_FACTOR * params->sph.cfl_condition;
  return require_centre(params, SECTION ":disc_alpha", error);
}

static void begin_step(void *values, const struct model *model) {
  struct values *self = values;
  self->units = model->epoch.units;
}

static void commit(const void *values, const struct model *model, struct particle *p,
                   float *fields) {
  const struct values *self = values;
  if (p->type != GAS_TYPE || !has_centre(model))
    return;
  const double distance = model->epoch.scale_factor * centre_distance(model, p->position);
  fields[STRESS_TIME] =
      (float)(self->alpha / (orbital_frequency(model, distance) * self->units.time));
}

static void finish(struct active_particle *self, const struct loop_sums *sums) {
  float *fields = module_fields(self->model, &disc_viscosity_module, self->fields);
  for (size_t axis = 0; axis < 3; axis++)
    fields[ACCELERATION + axis] = sums->total[axis];
  fields[HEATING] = sums->total[3];
  const float crossing_rate = self->shown->sound_speed / self->shown->support;
  fields[DIFFUSION_RATE] = fields[STRESS_TIME] * crossing_rate * crossing_rate;
}

static const struct scheme_loop loops[] = {
    {.name = "viscosity",
     .symmetric = true,
     .shared_fields = SHARED_FIELDS,
     .replaces_linear_viscosity = true,
     .sum = ON_EACH_PATH(disc_viscosity_force),
     .finish = finish},
    {0},
};

static void add_rates(const void *values, const struct module_particle *particle,
                      struct rates *rates) {
  const struct values *self = values;
  const float *fields = particle->fields;
  if (particle->state.type != GAS_TYPE)
    return;
  for (size_t axis = 0; !rates->ignores_gas && axis < 3; axis++)
    rates->acceleration[axis] += fields[ACCELERATION + axis] * self->units.acceleration;
  rates->heating += fields[HEATING] * self->units.energy / self->units.time;
  rates->longest_step = min_double(rates->longest_step,
                                   self->step_factor * self->units.time / fields[DIFFUSION_RATE]);
}

const struct module disc_viscosity_module = {.keys = keys,
                                             .values_size = sizeof(struct values),
                                             .on = ON_WITH_FIRST_KEY,
                                             .fields = field_table,
                                             .loops = loops,
                                             .prepare = prepare,
                                             .begin_step = begin_step,
                                             .commit = commit,
                                             .add_rates = add_rates};
