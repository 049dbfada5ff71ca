#include "sph/modules/cooling/cooling.h"

#include "sph/base/elementary.h"
#include "sph/physics/particle.h"

/* With cosmology a step is cooled in pieces, each at the physical density of its middle. */
static const double PIECES_PER_E_FOLD = 64;

#define IS_KIND(name, kind)                                                                        \
  static bool name(const void *params) {                                                           \
    return ((const struct params *)params)->cooling == (kind);                                     \
  }
IS_KIND(is_lambda, COOLING_LAMBDA)
IS_KIND(is_constant, COOLING_CONSTANT)
IS_KIND(is_table, COOLING_TABLE)
IS_KIND(is_primordial, COOLING_PRIMORDIAL)
IS_KIND(is_beta, COOLING_BETA)

const struct param_condition cooling_conditions[COOLING_KINDS] = {
    [COOLING_LAMBDA] = {is_lambda, "Cooling:kind: lambda"},
    [COOLING_CONSTANT] = {is_constant, "Cooling:kind: constant"},
    [COOLING_TABLE] = {is_table, "Cooling:kind: table"},
    [COOLING_PRIMORDIAL] = {is_primordial, "Cooling:kind: primordial"},
    [COOLING_BETA] = {is_beta, "Cooling:kind: beta"},
};

const struct field cooling_fields[] = {COOLING_FIELDS, {0}};

static double radiated_energy(const void *values, const struct module_particle *particle) {
  const struct cooler *self = values;
  return particle->fields[RADIATED] * self->radiated_unit;
}

const struct module_column cooling_columns[] = {
    {.name = "radiated",
     .description = "Energy that the gas has radiated, less any that it has absorbed",
     .unit = {.mass = 1, .length = 2, .time = -2},
     .term = radiated_energy,
     .booking = BOOKED_AS_LOSS},
    {0},
};

bool cooling_examine(void *values, const struct params *params, struct error *error) {
  (void)values;
  return params->eos.kind == EOS_IDEAL ||
         reject(error, "--cooling needs EoS:kind: ideal, since any other equation of state "
                       "prescribes the energy");
}

bool cooling_examine_with_units(void *values, const struct params *params, struct error *error) {
  if (!params->given.units)
    return reject(error,
                  "%s needs the section InternalUnitSystem, since its rates are in cgs units",
                  cooling_conditions[params->cooling].words);
  return cooling_examine(values, params, error);
}

/* In fewer dimensions, the gas is one unit of length thick. */
static double hydrogen_per_density(const struct cooler *self) {
  const double length = self->units.length;
  return self->gas.hydrogen / PROTON_MASS * (self->units.mass / length / length / length);
}

struct cooler cooler_of(cooling_law *law, const struct model *model, const struct params *params) {
  const struct scales *scales = &model->setting.scales;
  const struct unit_system *units = &params->units;
  const double speed = scales->velocity * units->velocity;
  struct cooler self = {
      .law = law,
      .gas = params_composition(params),
      .gamma = params->sph.gamma,
      .units = *units,
      .comoving = model->comoving,
      .floor = params_energy_at(params, params->sph.minimal_temperature) * units->velocity *
               units->velocity,
      .scaled = {.energy = speed * speed, .time = scales->length * units->length / speed},
      .radiated_unit = scales->mass * scales->velocity * scales->velocity};
  self.scaled.hydrogen_density = hydrogen_per_density(&self) * scales->mass /
                                 portable_pow(scales->length, model->setting.dimension);
  return self;
}

void cooling_begin_step(void *values, const struct model *model) {
  struct cooler *self = values;
  self->shortest_step = model->dt_min * model->epoch.units.time;
}

/* Between the kicks of the step that has just ended. */
static double hydrogen_density_midway(const struct cooler *self, const struct model *model,
                                      const struct particle *p) {
  const float support = predict_support(model, p, (struct interval){.drift = -p->lag});
  return particle_density(model, p, support) * self->scaled.hydrogen_density;
}

static double cool_parcel(const struct cooler *self, const struct parcel *gas, double seconds) {
  const double energy = self->law(self, gas, seconds);
  return max_double(energy, min_double(gas->energy, gas->floor));
}

/* Each of these returns the new scaled energy, and books what is lost. */

static float cool_in_static_space(const struct cooler *self, const struct model *model,
                                  const struct particle *p, float *fields) {
  const struct parcel gas = {.energy = p->energy * self->scaled.energy,
                             .floor = self->floor,
                             .hydrogen_density = hydrogen_density_midway(self, model, p),
                             .own_field = fields + OWN_FIELD};
  const double seconds = particle_last_step(p) * self->scaled.time;
  const float energy = (float)(cool_parcel(self, &gas, seconds) * (1 / self->scaled.energy));
  fields[RADIATED] += p->mass * (p->energy - energy);
  return energy;
}

static float cool_in_expanding_space(const struct cooler *self, const struct model *model,
                                     const struct particle *p, float *fields) {
  const tick_t from = min_whole((tick_t)fields[COOLED_UNTIL], p->start), span = p->start - from;
  const tick_t pieces = 1 + (tick_t)((double)span * model->setting.tick * PIECES_PER_E_FOLD);
  const double a_end = model_scale_factor(model, p->start);
  const double comoving_density = hydrogen_density_midway(self, model, p);
  double energy = p->energy, lost = 0;
  for (tick_t piece = 0; piece < pieces; piece++) {
    const tick_t begin = from + piece * (span / pieces), end = begin + span / pieces;
    const double log_scale = model_time(model, begin + (end - begin) / 2);
    const double a = portable_exp(log_scale), unit = self->scaled.energy / (a * a);
    /* A float's tick is too coarse to time a short step. */
    const double elapsed =
        pieces == 1 ? particle_last_step(p) : interval_between(model, begin, end).drift;
    /* The rest of the step's expansion must leave the gas above the floor. */
    const struct parcel gas = {.energy = energy * unit,
                               .floor = self->floor * (a_end / a) * (a_end / a),
                               .hydrogen_density = comoving_density / (a * a * a),
                               .log_scale = log_scale,
                               .own_field = fields + OWN_FIELD};
    const double cooled = cool_parcel(self, &gas, elapsed * a * a * self->scaled.time);
    lost += gas.energy - cooled;
    energy = cooled / unit;
  }
  fields[RADIATED] += (float)(p->mass * lost / self->scaled.energy);
  fields[COOLED_UNTIL] = (float)p->start;
  return (float)energy;
}

/* Before the first step has a length, the energy may still be an entropy. */
void cooling_commit(const void *values, const struct model *model, struct particle *p,
                    float *fields) {
  if (p->type != GAS_TYPE || p->lag == 0)
    return;
  p->energy = model->comoving ? cool_in_expanding_space(values, model, p, fields)
                              : cool_in_static_space(values, model, p, fields);
}

void cooling_predict(const void *values, const struct model *model, const struct particle *p,
                     tick_t time, struct plain_particle *plain, float *fields) {
  const struct cooler *self = values;
  if (p->type != GAS_TYPE)
    return;
  if (time != p->start) {
    struct particle advanced = *p;
    particle_advance(model, &advanced, time);
    cooling_commit(self, model, &advanced, fields);
    plain->energy = present_energy(model, &advanced) * model_units(model, time).energy;
  }
  const struct parcel gas = parcel_of(self, plain, model_time(model, time));
  fields[TEMPERATURE] = temperature_of(self, &gas);
}

struct parcel parcel_of(const struct cooler *self, const struct plain_particle *plain,
                        double time) {
  const double log_scale = self->comoving ? time : 0;
  struct parcel gas = {.energy = plain->energy * self->units.velocity * self->units.velocity,
                       .floor = self->floor,
                       .hydrogen_density = plain->density * hydrogen_per_density(self),
                       .log_scale = log_scale};
  if (log_scale != 0) {
    gas.energy *= portable_exp(-3 * (self->gamma - 1) * log_scale);
    gas.hydrogen_density *= portable_exp(-3 * log_scale);
  }
  return gas;
}

float temperature_of(const struct cooler *self, const struct parcel *gas) {
  return (float)(temperature_at_energy(gas->energy, self->gamma, self->gas) /
                 self->units.temperature);
}

/* The laws hold for a step of any length, so the limit is never a reason for a run to fail. */
void cooling_limit_step(const struct cooler *self, const struct parcel *gas, double rate,
                        double share, struct rates *rates) {
  if (gas->energy <= 1.01 * gas->floor)
    return;
  const double step = share * gas->energy / rate * self->units.velocity / self->units.length;
  rates->longest_step = min_double(rates->longest_step, max_double(step, self->shortest_step));
}
