#include "actors/output/energy.h"

static const double FIRST_WARNING = 0.01;

/* Without that of the bulk flow, which would hide any error. */
static double energy_at_stake(const struct totals *totals) {
  const double *p = totals->momentum;
  const double bulk = (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / (2 * totals->mass);
  const double rounding = 1e-4 * bulk; /* velocities are floats */
  return totals->kinetic - bulk + rounding + totals->internal;
}

void energy_watch(struct energy_record *record, struct node *node, double time,
                  const struct totals *totals) {
  if (record->scale == 0)
    *record =
        (struct energy_record){.first = totals_energy(totals), .scale = energy_at_stake(totals)};
  record->was_heated |= totals->at_floor > 0;
  const double drift = (totals_energy(totals) - record->first) / record->scale;
  const double limit = ldexp(FIRST_WARNING, (int)record->doublings);
  if (!isfinite(drift) || fabs(drift) < limit || (drift > 0 && record->was_heated))
    return;

  record->doublings += (uint32_t)ilogb(drift / limit) + 1;
  warn(&node->warnings,
       "the total energy has drifted by %+.3g%% at time %g, where it should be conserved. Try a "
       "lower SPH:CFL_condition or TimeIntegration:dt_max, or TimeIntegration:individual_steps: 0",
       100 * drift, time);
}
