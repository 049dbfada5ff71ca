/* du/dt is constant, down to a floor of its own. */
#include "sph/modules/cooling/cooling.h"

#define SECTION "ConstCooling"

struct values {
  struct cooler cooler;
  double rate, least_energy, step_share;
  double rate_in_cgs;
};

static const struct param keys[] = {
    {MODULE_KEY("cooling_rate", REAL, rate), .range = &range_not_negative,
     .help = "For `Cooling:kind: constant`: the energy lost per mass and time."},
    {MODULE_KEY("min_energy", REAL, least_energy), .range = &range_not_negative,
     .help = "The energy per mass at which cooling stops."},
    {MODULE_KEY("cooling_tstep_mult", REAL, step_share), .range = &range_positive,
     .restart_may_change = true, .help = "The longest step, in cooling times."},
    {0},
};

static double law(const void *values, const struct parcel *gas, double seconds) {
  const struct values *self = values;
  return gas->energy - self->rate_in_cgs * seconds;
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  (void)error;
  struct values *self = values;
  const struct unit_system *units = &params->units;
  const double energy_unit = units->velocity * units->velocity;
  self->cooler = cooler_of(law, model, params);
  self->cooler.floor = max_double(self->cooler.floor, self->least_energy * energy_unit);
  self->rate_in_cgs = self->rate * energy_unit * units->velocity / units->length;
  return true;
}

static void add_rates(const void *values, const struct module_particle *particle,
                      struct rates *rates) {
  const struct values *self = values;
  if (particle->state.type != GAS_TYPE)
    return;
  const struct parcel gas = parcel_of(&self->cooler, &particle->state, particle->time);
  cooling_limit_step(&self->cooler, &gas, self->rate_in_cgs, self->step_share, rates);
}

const struct module constant_cooling_module = {
    COOLING_MODULE(CONSTANT),   .fields = cooling_fields,
    .examine = cooling_examine, .begin_step = cooling_begin_step,
    .commit = cooling_commit,   .predict = cooling_predict,
    .add_rates = add_rates};
