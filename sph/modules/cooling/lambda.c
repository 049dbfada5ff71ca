/* du/dt = -Lambda n_H^2 / rho, with one Lambda at all temperatures. */
#include "sph/modules/cooling/cooling.h"

#define SECTION "LambdaCooling"

struct values {
  struct cooler cooler;
  double lambda, step_share;
  bool rapid;
  double rate_per_density; /* Lambda n_H / rho */
};

static const struct param keys[] = {
    {MODULE_KEY("lambda_nH2_cgs", REAL, lambda), .range = &range_not_negative,
     .help =
         "For `Cooling:kind: lambda`: the power radiated per volume, over n_H^2, in erg cm^3/s."},
    {MODULE_KEY("cooling_tstep_mult", REAL, step_share), .range = &range_positive,
     .derived = "no limit", .restart_may_change = true,
     .help = "The longest step, in cooling times."},
    {MODULE_KEY("rapid_cooling", FLAG, rapid), .fallback = "0", .restart_may_change = true,
     .help = "SWIFT's. It has no effect, since cooling is exact for any step."},
    {0},
};

static double law(const void *values, const struct parcel *gas, double seconds) {
  const struct values *self = values;
  return gas->energy - self->rate_per_density * gas->hydrogen_density * seconds;
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  (void)error;
  struct values *self = values;
  self->cooler = cooler_of(law, model, params);
  self->rate_per_density = self->lambda * self->cooler.gas.hydrogen / PROTON_MASS;
  return true;
}

static void add_rates(const void *values, const struct module_particle *particle,
                      struct rates *rates) {
  const struct values *self = values;
  if (self->step_share == 0 || particle->state.type != GAS_TYPE)
    return;
  const struct parcel gas = parcel_of(&self->cooler, &particle->state, particle->time);
  cooling_limit_step(&self->cooler, &gas, self->rate_per_density * gas.hydrogen_density,
                     self->step_share, rates);
}

const struct module lambda_cooling_module = {COOLING_MODULE(LAMBDA),
                                             .fields = cooling_fields,
                                             .examine = cooling_examine_with_units,
                                             .begin_step = cooling_begin_step,
                                             .commit = cooling_commit,
                                             .predict = cooling_predict,
                                             .add_rates = add_rates};
