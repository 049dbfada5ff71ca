#include "sph/physics/model.h"

#include "sph/base/elementary.h"

#include <math.h>
#include <string.h>

uint32_t model_cell_particles(const struct params *params, uint64_t particles) {
  if (params->scheduler.cell_particles)
    return params->scheduler.cell_particles;
  /* Large enough to hide the messages, and small enough that a small run divides among nodes. */
  return (uint32_t)fmin(fmax((double)particles / 64, 128), 4096);
}

static bool same_name(const char *a, const char *b) {
  return a && b && strcmp(a, b) == 0;
}

static bool append_field(struct model *model, const struct field *field, struct error *error) {
  struct field_registry *registry = &model->fields;
  const char *name = field->name ? field->name : field->dataset;
  if (model->field_count + field_width(field) > MOST_FIELDS)
    return fail(error, "the scheme and the modules have more than %d floats for a particle",
                MOST_FIELDS);
  for (uint32_t k = 0; k < registry->count; k++) {
    const struct field *other = registry->items[k].about;
    if (same_name(other->name, field->name) || same_name(other->dataset, field->dataset))
      return fail(error, "the field %s has the name or the dataset of another", name);
  }
  registry->items[registry->count++] = (struct registered_field){field, model->field_count};
  for (uint32_t k = 0; k < field_width(field); k++)
    registry->initial[model->field_count++] = field->initial;
  return true;
}

bool model_add_fields(struct model *model, const struct field *table, size_t count, uint32_t *first,
                      struct error *error) {
  *first = model->field_count;
  for (size_t k = 0; k < count; k++)
    if (!append_field(model, &table[k], error))
      return false;
  return true;
}

static bool is_of_epoch(const struct model *model, tick_t tick) {
  return !model->comoving || tick == model->epoch.now;
}

double model_scale_factor(const struct model *model, tick_t tick) {
  return is_of_epoch(model, tick) ? model->epoch.scale_factor
                                  : portable_exp(model_time(model, tick));
}

static double energy_factor_at(const struct model *model, double a) {
  return portable_pow(a, 5 - 3.0 * model->gamma);
}

static struct plain_units units_at(const struct model *model, double a) {
  const struct scales *scales = &model->setting.scales;
  const double time = a * a * (scales->length / scales->velocity), speed = scales->velocity / a;
  return (struct plain_units){time, speed, speed / time,
                              scales->velocity * scales->velocity / energy_factor_at(model, a)};
}

struct plain_units model_units(const struct model *model, tick_t tick) {
  return is_of_epoch(model, tick) ? model->epoch.units
                                  : units_at(model, model_scale_factor(model, tick));
}

/* `energy_unit` is what a physical energy per mass of 1 has become. */
static void set_eos(struct model *model, const struct params *params, double energy_unit) {
  const struct scales *scales = &model->setting.scales;
  const double a = model->epoch.scale_factor;
  const bool is_local = params->eos.kind == EOS_LOCALLY_ISOTHERMAL;
  const bool by_speed = is_local || params->eos.kind == EOS_BAROTROPIC;
  const double speed = is_local ? params->eos.sound_speed : params->eos.vacuum_sound_speed;
  model->eos =
      (struct eos){.kind = params->eos.kind,
                   .stiffness = by_speed ? 1 : model->gamma,
                   .energy = energy_unit * (by_speed ? speed * speed / (params->sph.gamma - 1)
                                                     : params->eos.internal_energy),
                   .core_density = params->eos.core_density * a * a * a / scales->mass,
                   .reference_radius = params->eos.reference_radius,
                   .radial_power = is_local ? -2 * params->eos.sound_speed_slope : 0};
  for (uint32_t axis = 0; axis < model->setting.dimension; axis++)
    model->eos.core_density *= scales->length;
  model->energy_floor =
      params->eos.kind == EOS_IDEAL
          ? (float)(params_energy_at(params, params->sph.minimal_temperature) * energy_unit)
          : 0;
}

static struct epoch epoch_at(const struct model *model, const struct params *params, tick_t now) {
  const struct scales *scales = &model->setting.scales;
  const double per_unit = scales->velocity / scales->length, log_scale = model_time(model, now);
  const double a = model->comoving ? portable_exp(log_scale) : 1;
  const double expansion =
      model->comoving ? a * a * background_hubble(&params->cosmology, log_scale) / per_unit : 0;
  const double per_run_time = model->comoving ? 1 / expansion : per_unit;
  return (struct epoch){.now = now,
                        .scale_factor = a,
                        .per_run_time = per_run_time,
                        .tick = model->setting.tick * per_run_time,
                        .expansion = expansion,
                        .energy_factor = energy_factor_at(model, a),
                        .energy_growth = (5 - 3.0 * model->gamma) * expansion,
                        .units = units_at(model, a),
                        .pull = {sqrt(a), sqrt(a) / per_unit, a / (scales->velocity * per_unit),
                                 model->comoving ? INFINITY : 0}};
}

void model_begin_epoch(struct model *model, const struct params *params, tick_t now) {
  const struct scales *scales = &model->setting.scales;
  model->epoch = epoch_at(model, params, now);
  const double a = model->epoch.scale_factor;
  model->dt_min = (float)fmax(params->time.dt_min * model->epoch.per_run_time, model->epoch.tick);
  set_eos(model, params, a * a / (scales->velocity * scales->velocity));
  model->gravity.strength = a * model->gravity.constant;
  const double least = params->sph.h_min_ratio * softening_of_type(model, GAS_TYPE, a);
  model->support_min = min_float((float)least, model->support_max);
}

void model_set_epoch(struct model *model, const struct params *params, tick_t now) {
  if (model->comoving)
    model_begin_epoch(model, params, now);
  model->epoch.now = now;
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

double model_user_time(const struct model *model, const struct params *params, tick_t tick) {
  if (tick == model->end)
    return model->comoving ? params->cosmology.a_end : params->time.end;
  if (!model->comoving)
    return model_time(model, tick);
  return tick == 0 ? params->cosmology.a_begin : model_scale_factor(model, tick);
}

void model_wrap(const struct model *model, double position[3]) {
  for (size_t axis = 0; axis < 3; axis++) {
    const double period = model->period[axis];
    if (period > 0 && !(position[axis] >= 0 && position[axis] < period))
      position[axis] = wrap_into(position[axis], period);
  }
}
