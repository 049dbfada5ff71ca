#include "actors/output/energy.h"

#include "sph/physics/modules.h"

static const double FIRST_WARNING = 0.01;

/* Without that of the bulk flow, which would hide any error. */
static double energy_at_stake(const struct totals *totals) {
  const double *p = totals->momentum;
  const double bulk = (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / (2 * totals->mass);
  const double rounding = 1e-4 * bulk; /* velocities are floats */
  return totals->kinetic - bulk + rounding + totals->internal;
}

static double loss_rate(const struct node *node, const struct totals *totals) {
  return 2 * totals->kinetic + 3 * (node->params.sph.gamma - 1) * totals->internal +
         totals->potential + totals->viscous_loss;
}

static double lost_by(const struct node *node, double time, const struct totals *totals) {
  const struct energy_record *record = &node->counters->energy;
  if (!node->model.comoving || time == node->params.time.begin)
    return 0;
  return record->lost.sum +
         (time - record->lost.at) * (record->lost.rate + loss_rate(node, totals)) / 2;
}

double energy_kept(const struct node *node, double time, const struct totals *totals) {
  const double booked = totals_booked(totals, &node->model, BOOKED_AS_LOSS) -
                        totals_booked(totals, &node->model, BOOKED_AS_GAIN);
  return totals_energy(totals) + booked + lost_by(node, time, totals);
}

void energy_note_expansion(struct node *node, double time, const struct totals *totals) {
  struct energy_record *record = &node->counters->energy;
  record->lost.sum = lost_by(node, time, totals);
  record->lost.at = time;
  record->lost.rate = loss_rate(node, totals);
}

static bool should_be_kept(const struct node *node) {
  const struct model *model = &node->model;
  const bool field_does_work = model->gravity.external && (model->comoving || model->period[0] > 0);
  return !field_does_work && node->counters->sources == 0 && !modules_do_work(model) &&
         model->eos.kind == EOS_IDEAL;
}

/* A softening that is held at its largest physical value shrinks, and so does work. */
static bool softening_does_work(const struct model *model) {
  for (size_t type = 0; model->comoving && type < PARTICLE_TYPES; type++)
    if (model->gravity.comoving[type] * model->epoch.scale_factor >
        model->gravity.largest_physical[type])
      return true;
  return false;
}

/* Errors grow with all the energy that has passed through the run. */
static double largest_booking(const struct model *model, const struct totals *totals) {
  return fmax(fabs(totals_booked(totals, model, BOOKED_AS_LOSS)),
              fabs(totals_booked(totals, model, BOOKED_AS_GAIN)));
}

void energy_watch(struct node *node, double time, const struct totals *totals) {
  struct energy_record *record = &node->counters->energy;
  const struct model *model = &node->model;
  const double energy = energy_kept(node, time, totals);
  /* An external potential's zero is arbitrary, so it sets no scale. */
  const double at_stake = energy_at_stake(totals) + fabs(totals->potential);
  if (time == node->params.time.begin || (record->scale == 0 && record->first == 0))
    record->first = energy;
  if (record->scale == 0 || model_has_gravity(model))
    record->scale = fmax(record->scale,
                         model->gravity.external ? totals->kinetic + totals->internal : at_stake);
  record->scale = fmax(record->scale, largest_booking(model, totals));
  record->was_heated |= totals->at_floor > 0;
  const double drift = (energy - record->first) / record->scale;
  const double limit =
      ldexp(FIRST_WARNING, (int)record->doublings + (softening_does_work(model) ? 3 : 0));
  if (!should_be_kept(node) || !isfinite(drift) || fabs(drift) < limit ||
      (drift > 0 && record->was_heated))
    return;
  record->doublings += (uint32_t)ilogb(drift / limit) + 1;
  warn(
      &node->warnings,
      "the total energy has drifted by %+.3g%% at %s %g, where it should be conserved%s%s. Try a "
      "lower %sSPH:CFL_condition or TimeIntegration:dt_max, or TimeIntegration:individual_steps: 0",
      100 * drift, model->comoving ? "redshift" : "time", model->comoving ? expm1(-time) : time,
      model->comoving ? " by the Layzer-Irvine equation" : "",
      largest_booking(model, totals) > 0 ? ", allowing for the losses and gains in the statistics"
                                         : "",
      model->gravity.self ? "Gravity:eta, Gravity:force_error, " : "");
}
