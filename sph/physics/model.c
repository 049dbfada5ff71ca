#include "sph/physics/model.h"

#include "sph/base/elementary.h"
#include "sph/cosmology/background.h"
#include "sph/gravity/setup.h"
#include "sph/physics/scheme.h"

#include <math.h>

/* Squares of scaled lengths must fit a float. */
static const double LONGEST_LENGTH = 1e17;
/* Float sums cannot settle a smoothing length more finely. */
static const double FINEST_TOLERANCE = 1e-6;
static const double LAST_TICK = 0x1p62;

uint32_t model_cell_particles(const struct params *params, uint64_t particles) {
  if (params->scheduler.cell_particles)
    return params->scheduler.cell_particles;
  /* Large enough to hide the messages, and small enough that a small run divides among nodes. */
  return (uint32_t)fmin(fmax((double)particles / 64, 128), 4096);
}

static bool set_timeline(struct model *model, const struct params *params, struct error *error) {
  const struct setting *setting = &model->setting;
  model->time_begin = params->time.begin;
  if (model->comoving && !clock_init(&model->clock, &params->cosmology, setting->tick,
                                     setting->scales.length / setting->scales.velocity, error))
    return false;
  if ((params->time.end - params->time.begin) / setting->tick > LAST_TICK)
    return reject(error, "TimeIntegration:time_end: a run can be extended at most to %g",
                  model_time(model, (tick_t)LAST_TICK));
  model->end = model_tick(model, params->time.end);

  model->top_bin = TIMELINE_BINS;
  while (ldexp(setting->tick, model->top_bin) > params->time.dt_max) {
    if (model->top_bin == 0)
      return reject(error, "TimeIntegration:dt_max is below the time line's resolution, %g",
                    setting->tick);
    model->top_bin--;
  }
  return true;
}

static void set_smoothing(struct model *model, const struct params *params) {
  const struct kernel *kernel = &model->kernel;
  const double support_max = params->sph.h_max * kernel->shape.support_per_h;
  model->neighbours = (float)params->sph.neighbours;
  model->wanted_weight =
      (float)(params->sph.neighbours / (kernel_unit_volume(kernel) * kernel->shape.norm));
  model->own_weight = (float)(kernel_value(kernel, 0, 1) / kernel->shape.norm);
  model->tolerance = (float)fmax(params->sph.h_tolerance, FINEST_TOLERANCE);
  model->support_max = (float)fmin(support_max / model->setting.scales.length, LONGEST_LENGTH);
  model->max_iterations = params->sph.max_ghost_iterations;
}

static void set_scheme(struct model *model, const struct params *params) {
  model->scheme = params->scheme;
  model->loop_count = scheme_loop_count(model->scheme);
  model->scheme->prepare(params, model, model->constants);
}

bool model_add_fields(struct model *model, const struct field *table, size_t count, uint32_t *first,
                      struct error *error) {
  *first = model->fields.floats;
  if (!registry_append(&model->fields, table, count, error))
    return false;
  model->field_count = model->fields.floats;
  return true;
}

/* The scheme's come first, since its loops share a prefix of a particle's floats. */
static bool set_fields(struct model *model, const struct params *params, struct error *error) {
  static const struct field gravity = {.name = "gravity", .width = GRAVITY_FIELDS};
  uint32_t first;
  if (!model_add_fields(model, model->scheme->fields, model->scheme->field_count, &first, error))
    return false;
  return !params->physics.self_gravity ||
         model_add_fields(model, &gravity, 1, &model->first_gravity_field, error);
}

bool model_init(struct model *model, const struct params *params, const struct setting *setting,
                struct error *error) {
  const struct scales *scales = &setting->scales;

  *model = (struct model){
      .setting = *setting,
      .individual_steps = params->time.individual_steps,
      .sorted_pairs = params->scheduler.sorted_pairs,
      .cell_particles = model_cell_particles(params, setting->particles),
      .gamma = (float)params->sph.gamma,
      .courant = (float)params->sph.cfl_condition,
      .surface_advance = (float)(params->sph.cfl_condition *
                                 fmax(1.5, 4.5 * portable_log(params->sph.max_volume_change))),
      .comoving = params->physics.cosmology,
      .boundary = {params->boundary.present, params->boundary.hydro_acceleration,
                   params->boundary.gravity_acceleration, params->boundary.fixed_position,
                   (uint64_t)fmin(params->boundary.max_id, 0x1p63)},
      .growth_per_step = (float)(portable_log(params->sph.max_volume_change) / setting->dimension),
  };
  if (!kernel_init(&model->kernel, params->sph.kernel, setting->dimension, error))
    return false;
  if (setting->extent > scales->length * LONGEST_LENGTH / 100)
    return reject(error, "%s: the input spans %g, over 1e15 times the size of its typical part",
                  params->input.file_name, setting->extent);
  for (uint32_t axis = 0; params->input.periodic && axis < setting->dimension; axis++)
    model->period[axis] = setting->box[axis] / scales->length;
  for (size_t axis = 0; axis < 3; axis++)
    model->bulk_velocity[axis] = (float)(setting->bulk_velocity[axis] / scales->velocity);
  set_smoothing(model, params);
  set_scheme(model, params);
  if (!set_fields(model, params, error))
    return false;
  if (!set_timeline(model, params, error) || !gravity_model_init(model, params, error))
    return false;
  model_set_epoch(model, params, 0);
  return true;
}

double model_scale_factor(const struct model *model, tick_t tick) {
  if (!model->comoving || (tick == model->epoch.now && model->epoch.scale_factor > 0))
    return model->comoving ? model->epoch.scale_factor : 1;
  return portable_exp(model_time(model, tick));
}

double model_energy_factor(const struct model *model, double scale_factor) {
  if (!model->comoving || scale_factor == model->epoch.scale_factor)
    return model->comoving ? model->epoch.energy_factor : 1;
  return portable_pow(scale_factor, 5 - 3.0 * model->gamma);
}

/* `energy_unit` is what a physical energy per mass of 1 has become. */
static void set_eos(struct model *model, const struct params *params, double energy_unit) {
  const struct scales *scales = &model->setting.scales;
  const double a = model->epoch.scale_factor, speed = params->eos.vacuum_sound_speed;
  const bool barotropic = params->eos.kind == EOS_BAROTROPIC;
  model->eos =
      (struct eos){.kind = params->eos.kind,
                   .stiffness = barotropic ? 1 : model->gamma,
                   .energy = energy_unit * (barotropic ? speed * speed / (params->sph.gamma - 1)
                                                       : params->eos.internal_energy),
                   .core_density = params->eos.core_density * a * a * a / scales->mass};
  for (uint32_t axis = 0; axis < model->setting.dimension; axis++)
    model->eos.core_density *= scales->length;
  model->energy_floor =
      params->eos.kind == EOS_IDEAL
          ? (float)(params_energy_at(params, params->sph.minimal_temperature) * energy_unit)
          : 0;
}

void model_set_epoch(struct model *model, const struct params *params, tick_t now) {
  const struct scales *scales = &model->setting.scales;
  const double a = model_scale_factor(model, now), per_unit = scales->velocity / scales->length;
  const double expansion =
      model->comoving
          ? a * a * background_hubble(&params->cosmology, model_time(model, now)) / per_unit
          : 0;
  const double per_run_time = model->comoving ? 1 / expansion : per_unit;
  model->epoch = (struct epoch){a, model->setting.tick * per_run_time, expansion, now,
                                model_energy_factor(model, a)};
  model->dt_min = (float)fmax(params->time.dt_min * per_run_time, model->epoch.tick);
  set_eos(model, params, a * a / (scales->velocity * scales->velocity));
  gravity_model_set_epoch(model, params);
}

double model_time(const struct model *model, tick_t tick) {
  return model->time_begin + (double)tick * model->setting.tick;
}

tick_t model_tick(const struct model *model, double time) {
  /* Rounded coarsely, so that a time meant to be the end of a step falls on it. */
  const double grain = 1024;
  const double ticks = round((time - model->time_begin) / model->setting.tick / grain) * grain;
  return (tick_t)fmin(fmax(ticks, 0), LAST_TICK);
}

void model_wrap(const struct model *model, double position[3]) {
  for (size_t axis = 0; axis < 3; axis++) {
    const double period = model->period[axis];
    if (period == 0 || (position[axis] >= 0 && position[axis] < period))
      continue;
    const double inside = position[axis] - floor(position[axis] / period) * period;
    position[axis] = inside >= 0 && inside < period ? inside : 0;
  }
}
