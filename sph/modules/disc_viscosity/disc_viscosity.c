#include "sph/modules/disc_viscosity/disc_viscosity.h"

#include "sph/physics/centre.h"
#include "sph/physics/modules.h"

#define SECTION "SPH"

extern const struct module disc_viscosity_module;

/* The longest step, in units of CFL_condition H^2 / nu, and of the time in which a lone particle's
 * motion decays. With predicted velocities, a step as long as the second is unstable. */
static const float DIFFUSION_SHARE = 0.1F, DAMPING_SHARE = 0.5F;

struct values {
  double alpha;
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
    {.name = "disc_per_step"},
    {0},
};

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  (void)values;
  (void)params;
  return expect_centre(model, SECTION ":disc_alpha", error);
}

static void commit(const void *values, const struct model *model, struct particle *p,
                   float *fields) {
  const struct values *self = values;
  if (p->type != GAS_TYPE || !has_centre(model))
    return;
  const double distance = model->epoch.scale_factor * centre_distance(model, p->position);
  fields[STRESS_TIME] =
      (float)(self->alpha / (orbital_frequency(model, distance) * model->epoch.units.time));
}

static void finish(struct active_particle *self, const struct loop_sums *sums) {
  float *fields = module_fields(self->model, &disc_viscosity_module, self->fields);
  for (size_t axis = 0; axis < 3; axis++)
    fields[ACCELERATION + axis] = sums->total[ACCELERATION_SUM + axis];
  fields[HEATING] = sums->total[HEATING_SUM];
  const float crossing_rate = self->shown->sound_speed / self->shown->support;
  const float diffusion = fields[STRESS_TIME] * crossing_rate * crossing_rate;
  const float damping = sums->total[DAMPING_SUM] / (float)self->model->setting.dimension;
  fields[PER_STEP] =
      max_float(diffusion / (DIFFUSION_SHARE * self->model->courant), damping / DAMPING_SHARE);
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

static float add_kept_rates(const void *values, struct particle *p, const float *fields) {
  (void)values;
  if (p->type != GAS_TYPE)
    return INFINITY;
  for (size_t axis = 0; axis < 3; axis++)
    p->acceleration[axis] += fields[ACCELERATION + axis];
  p->energy_rate += fields[HEATING];
  return 1 / fields[PER_STEP];
}

const struct module disc_viscosity_module = {.keys = keys,
                                             .values_size = sizeof(struct values),
                                             .on = ON_WITH_FIRST_KEY,
                                             .fields = field_table,
                                             .loops = loops,
                                             .prepare = prepare,

                                             .commit = commit,
                                             .add_kept_rates = add_kept_rates};
