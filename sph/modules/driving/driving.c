/* A random force that keeps the gas in a periodic box turbulent. See docs/turbulence.md. */
#include "sph/base/elementary.h"
#include "sph/modules/driving/modes.h"
#include "sph/physics/module.h"
#include "sph/physics/particle.h"

#define SECTION "Driving"

struct values {
  double acceleration, correlation_time, interval;
  struct modes modes;

  /* Derived, in scaled units. */
  double rms, per_side[3]; /* the second is 0 along an axis that is unused */
  float longest_step;
  double energy_unit; /* a scaled energy of 1, in the run's units */
};

static const char *const spectrum_names[SPECTRA] = {"parabola", "band", "power"};
static const struct param_choices spectra = {spectrum_names, SPECTRA};
static const struct param_range wave_numbers = {0, HIGHEST_HARMONIC, false, "from 0 to 256"};

static const struct param keys[] = {
    {MODULE_KEY("acceleration", REAL, acceleration), .range = &range_not_negative,
     .restart_may_change = true,
     .help = "The expected rms of the acceleration that stirs the gas."},
    {MODULE_KEY("correlation_time", REAL, correlation_time), .range = &range_positive,
     .help = "The time in which it forgets its pattern: usually the largest eddy's turnover time."},
    {MODULE_KEY("k_min", REAL, modes.keys.k_min), .range = &wave_numbers, .fallback = "1",
     .help = "The lowest wave number, in 2 pi over the box's longest side."},
    {MODULE_KEY("k_max", REAL, modes.keys.k_max), .range = &wave_numbers, .fallback = "3",
     .help = "The highest."},
    {MODULE_KEY("spectrum", CHOICE, modes.keys.spectrum), .choices = &spectra,
     .fallback = "parabola",
     .help = "The modes' amplitudes: a parabola that is 0 at those two, all equal, or k^(-5/3)."},
    {MODULE_KEY("solenoidal_weight", REAL, modes.keys.solenoidal_weight), .range = &range_share,
     .fallback = "1", .help = "1 for a force without divergence, and 0 for one without curl."},
    {MODULE_KEY("interval", REAL, interval), .range = &range_positive,
     .derived = "`correlation_time` / 20",
     .help = "The force is constant for so long, and no step of the gas is longer."},
    {MODULE_KEY("seed", COUNT, modes.keys.seed), .fallback = "0",
     .help = "Chooses the random sequence."},
    {0},
};

enum {
  ACCELERATION,
  WORK = ACCELERATION + 3
};

static const struct field field_table[] = {
    {.name = "driving_acceleration", .width = 3},
    {.name = "driven_energy",
     .dataset = "DrivenEnergies",
     .description = "Work that the driving force has done on the particle",
     .unit = {.mass = 1, .length = 2, .time = -2},
     .inherited = true},
    {0},
};

static bool examine(void *values, const struct params *params, struct error *error) {
  struct values *self = values;
  const struct mode_keys *given = &self->modes.keys;
  if (params->physics.cosmology)
    return reject(error, SECTION " does not work with cosmology");
  if (!params->input.periodic)
    return reject(error, SECTION " needs a periodic box: InitialConditions:periodic: 1");
  if (given->k_min > given->k_max)
    return reject(error, SECTION ":k_min, %g, is above k_max, %g", given->k_min, given->k_max);
  if (self->interval == 0)
    self->interval = self->correlation_time / 20;
  /* Every interval is drawn, even by a restart. */
  const double shortest = fmax(params->time.dt_min, (params->time.end - params->time.begin) / 1e9);
  if (self->interval < shortest)
    return reject(error,
                  SECTION ":interval, by default correlation_time / 20, is %g. It must be at least "
                          "TimeIntegration:dt_min, and a billionth of the run: %g",
                  self->interval, shortest);
  return true;
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  (void)params;
  struct values *self = values;
  const struct setting *setting = &model->setting;
  const struct scales *scales = &setting->scales;
  if (setting->of_type[GAS_TYPE] == 0)
    return reject(error, SECTION " acts on gas, and the run has none");
  for (size_t axis = 0; axis < setting->dimension; axis++)
    self->per_side[axis] = scales->length / setting->box[axis];
  self->rms = self->acceleration / model->epoch.units.acceleration;
  self->longest_step = (float)min_double(1e38, self->interval / model->epoch.units.time);
  self->energy_unit = scales->mass * scales->velocity * scales->velocity;
  return modes_list(&self->modes, setting->dimension, setting->box, error);
}

static void release(void *values) {
  modes_free(&((struct values *)values)->modes);
}

/* After a restart, this replays all intervals from the first. */
static void begin_step(void *values, const struct model *model) {
  struct values *self = values;
  const double elapsed = (double)model->epoch.now * model->setting.tick;
  /* A step that begins with an interval belongs to it, however the two are rounded. */
  const uint64_t begun = 1 + (uint64_t)(elapsed / self->interval * (1 + 1e-12));
  if (self->modes.draws == begun)
    return;
  while (self->modes.draws < begun)
    modes_advance(&self->modes, portable_exp(-self->interval / self->correlation_time));
  modes_sum(&self->modes, self->rms);
}

/* Finds the new acceleration, and books the work of the two kicks of the step that has ended. The
 * velocity is that between them. Of the second's acceleration only our own change is known yet. */
static void commit(const void *values, const struct model *model, struct particle *p,
                   float *fields) {
  (void)model;
  const struct values *self = values;
  if (p->type != GAS_TYPE)
    return;
  const double *x = p->position, *per_side = self->per_side;
  float found[3], power = 0;
  waves_at(&self->modes.waves,
           (double[3]){x[0] * per_side[0], x[1] * per_side[1], x[2] * per_side[2]}, found);
  for (size_t axis = 0; axis < 3; axis++) {
    const float before = fields[ACCELERATION + axis], after = found[axis];
    const float opening = p->acceleration[axis], closing = opening + after - before;
    power += before * (p->velocity[axis] - opening * p->lag / 2) +
             after * (p->velocity[axis] + closing * p->lag / 2);
    fields[ACCELERATION + axis] = after;
  }
  fields[WORK] += p->mass * power * p->lag;
}

static float add_kept_rates(const void *values, struct particle *p, const float *fields) {
  const struct values *self = values;
  if (p->type != GAS_TYPE)
    return INFINITY;
  for (size_t axis = 0; axis < 3; axis++)
    p->acceleration[axis] += fields[ACCELERATION + axis];
  return self->longest_step;
}

/* Adds the work so far in the particle's present step. */
static void predict(const void *values, const struct model *model, const struct particle *p,
                    tick_t time, struct plain_particle *plain, float *fields) {
  (void)values;
  (void)plain;
  const double elapsed = since_start(model, p, time).drift;
  double power = 0;
  for (size_t axis = 0; p->type == GAS_TYPE && axis < 3; axis++)
    power += fields[ACCELERATION + axis] * predict_velocity(p, axis, elapsed / 2);
  fields[WORK] += (float)(p->mass * power * elapsed);
}

static double driven_energy(const void *values, const struct module_particle *particle) {
  const struct values *self = values;
  return particle->fields[WORK] * self->energy_unit;
}

static const struct module_column columns[] = {
    {.name = "driven",
     .description = "Work that the driving force has done",
     .unit = {.mass = 1, .length = 2, .time = -2},
     .term = driven_energy,
     .booking = BOOKED_AS_GAIN},
    {0},
};

const struct module driving_module = {.keys = keys,
                                      .values_size = sizeof(struct values),
                                      .fields = field_table,
                                      .columns = columns,
                                      .examine = examine,
                                      .prepare = prepare,
                                      .release = release,
                                      .begin_step = begin_step,
                                      .commit = commit,
                                      .predict = predict,
                                      .add_kept_rates = add_kept_rates};
