#include "sph/physics/timestep.h"

#include "sph/physics/eos.h"
#include "sph/physics/external.h"
#include "sph/physics/gravity_step.h"
#include "sph/physics/softening.h"
#include "sph/physics/source_terms.h"

/* Each shortens a step, which may be infinite, to the longest that it allows. */
typedef float criterion(const struct model *model, const struct particle *p,
                        const struct forces *forces, float step);

static float crossing_time(const struct model *model, const struct particle *p,
                           const struct forces *forces) {
  return model->courant * 2 * p->support / forces->signal_speed;
}

static float courant_limit(const struct model *model, const struct particle *p,
                           const struct forces *forces, float step) {
  return min_float(step, crossing_time(model, p, forces));
}

static float volume_limit(const struct model *model, const struct particle *p,
                          const struct forces *forces, float step) {
  const float stiffness = forces->sound_speed * forces->sound_speed;
  float growth = fabsf(p->growth);
  /* Where H is held at a limit, the expansion shows in the cooling instead. */
  if (growth == 0 && forces->energy_rate < 0 && stiffness > 0)
    growth = -forces->energy_rate * model->gamma / (stiffness * (float)model->setting.dimension);
  return min_float(step, model->growth_per_step / growth);
}

/* Beside a much heavier particle, a light one is thrown about faster than sound would, by the root
 * of the ratio of their masses. Ratios up to 4 are within the Courant factor's margin. */
static float mass_ratio_limit(const struct model *model, const struct particle *p,
                              const struct forces *forces, float step) {
  const float if_equal = p->mass * (model->wanted_weight - model->own_weight);
  const float others = p->kernel_mass - p->mass * model->own_weight;
  if ((4 * others >= if_equal && others <= 4 * if_equal) || p->support >= model->support_max)
    return step;
  const float ratio = max_float(others / if_equal, 1e-7F); /* which a float can still tell */
  return min_float(step, crossing_time(model, p, forces) * 2 * sqrtf(min_float(ratio, 1 / ratio)));
}

/* It seldom binds, so the roots are taken only then. */
static float acceleration_limit(const struct model *model, const struct particle *p,
                                const struct forces *forces, float step) {
  const float *a = forces->acceleration;
  const float length = 4 * model->courant * model->courant * p->support;
  if ((fabsf(a[0]) + fabsf(a[1]) + fabsf(a[2])) * step * step <= length)
    return step;
  return min_float(step, (float)sqrt(length / magnitude(a)));
}

/* A run fails if one of the first asks for less than dt_min. The others just stop there. */
static criterion *const requirements[] = {courant_limit, volume_limit, NULL};
static criterion *const precautions[] = {mass_ratio_limit, acceleration_limit, NULL};

static inline float apply(criterion *const *criteria, const struct model *model,
                          const struct particle *p, const struct forces *forces, float step) {
#pragma GCC unroll 8
  for (size_t k = 0; criteria[k]; k++)
    step = criteria[k](model, p, forces, step);
  return step;
}

/* Each of these adds to the particle's rates, and returns the longest step that it allows. */

static float add_module_rates(const struct model *model, struct particle *p,
                              const struct rates *rates) {
  const struct plain_units *units = &model->epoch.units;
  for (size_t axis = 0; rates->ignores_gas && axis < 3; axis++)
    p->acceleration[axis] = 0;
  /* Most modules give neither, and need not pay for the divisions. */
  for (size_t axis = 0; axis < model->setting.dimension; axis++)
    if (rates->acceleration[axis] != 0)
      p->acceleration[axis] += (float)(rates->acceleration[axis] / units->acceleration);
  if (rates->heating != 0 && p->type == GAS_TYPE)
    p->energy_rate += (float)(rates->heating * units->time / units->energy);
  return (float)min_double(1e38, rates->longest_step / units->time);
}

static float add_external_gravity(const struct model *model, struct particle *p,
                                  const struct plain_particle *plain) {
  const struct pull pull = external_pull_on(model, plain, p->start);
  for (size_t axis = 0; axis < model->setting.dimension; axis++)
    p->acceleration[axis] += (float)(pull.acceleration[axis] * model->epoch.pull.acceleration);
  return (float)min_double(1e38, pull.longest_step / model->epoch.pull.time);
}

/* For an acceleration of `unit` times `a`. The roots are taken only if it may shorten a step of the
 * bin. */
static float step_within_softening(const struct model *model, const struct particle *p,
                                   const float a[3], double unit, uint8_t bin) {
  const double softening =
      own_softening_of(model, p, p->support, model->epoch.scale_factor) / SUPPORT_PER_SOFTENING;
  const double length = 2 * model->gravity.eta * softening, longest = bin_length(model, bin);
  const double squared = (double)a[0] * a[0] + (double)a[1] * a[1] + (double)a[2] * a[2];
  const double travel = unit * longest * longest;
  if (squared * travel * travel < 0.99 * length * length)
    return INFINITY;
  return (float)min_double(1e38, sqrt(length / (unit * sqrt(squared))));
}

static float add_self_gravity(const struct model *model, struct particle *p, const float *fields) {
  for (size_t axis = 0; axis < 3; axis++)
    p->acceleration[axis] += gravity_acceleration(model, fields, axis);
  return step_within_softening(model, p, p->acceleration, 1, p->bin);
}

/* Where pressure balances gravity, the sum says nothing of how fast the pull turns. */
static void choose_gravity_step(const struct model *model, struct particle *p, const float *fields,
                                uint8_t bin) {
  if (p->gravity_bin & GRAVITY_CUT_SHORT)
    return;
  if (gravity_is_held(p)) {
    gravity_follow_bin(p, bin);
    return;
  }
  uint8_t longest = bin;
  while (longest < bin + GRAVITY_BINS && longest < bin_ceiling(longest, model->top_bin, p->start))
    longest++;
  if (longest > bin) {
    const float *pull = fields + model->first_gravity_field + GRAVITY_ACCELERATION;
    const float step =
        min_float(step_within_softening(model, p, pull, model->gravity.field_unit, longest),
                  step_within_softening(model, p, p->acceleration, 1, longest));
    longest = bin_within(model, longest, step);
  }
  p->gravity_bin = longest > bin ? longest : 0;
}

static float add_all_rates(const struct model *model, struct particle *p, const float *fields) {
  /* Without the closing kick, so that a further round finds the same. */
  struct particle coasting = *p;
  coasting.lag = 0;
  struct module_particle particle = {.state = particle_to_plain(model, &coasting, p->start),
                                     .time = model_time(model, p->start),
                                     .lag = p->lag * model->epoch.units.time};
  const struct rates rates = modules_rates(model, &particle, fields);
  float step = add_module_rates(model, p, &rates);
  if (rates.ignores_gravity) {
    p->gravity_bin = model->gravity.own_steps ? GRAVITY_CUT_SHORT : 0; /* no pull is made up for */
    return step;
  }
  if (has_external_field(model))
    step = min_float(step, add_external_gravity(model, p, &particle.state));
  return model->gravity.self ? min_float(step, add_self_gravity(model, p, fields)) : step;
}

/* Gas that is not ideal keeps to its law. A supercomoving energy grows with the expansion, as far
 * as the gas does not cool like a monatomic one. */
static void adjust_heating(const struct model *model, struct particle *p) {
  if (model->eos.kind == EOS_IDEAL) {
    const double growth = model->epoch.energy_growth;
    p->energy_rate = (float)((p->energy_rate + growth * p->energy) / (1 - growth * p->lag));
    return;
  }
  const struct imposed_energy law = eos_impose(model, p);
  p->energy_rate = (float)law.rate;
  p->energy = (float)law.energy - p->energy_rate * p->lag;
}

bool particle_end_step(const struct model *model, struct particle *p, const struct forces *forces,
                       uint8_t *bin, struct error *error) {
  /* Only a negative 0 leaves every bit of what it is added to. */
  static const struct source_rates none = {{-0.0F, -0.0F, -0.0F}, -0.0F, INFINITY};
  const struct source_rates *sources = forces->sources ? forces->sources : &none;
  const bool is_gas = p->type == GAS_TYPE;
  for (size_t axis = 0; axis < 3; axis++)
    p->acceleration[axis] = forces->acceleration[axis] + sources->acceleration[axis];
  p->energy_rate = is_gas ? forces->energy_rate + sources->energy_rate : 0;
  float step = sources->longest_step;
  if (model->modules_add_kept_rates)
    step = min_float(step, modules_add_kept_rates(model, p, forces->fields));
  if (model->modules_add_rates || model->gravity.background != 0)
    step = min_float(step, add_all_rates(model, p, forces->fields));
  else if (model->gravity.self)
    step = min_float(step, add_self_gravity(model, p, forces->fields));
  if (is_gas && (model->epoch.energy_growth != 0 || model->eos.kind != EOS_IDEAL))
    adjust_heating(model, p);

  const float everything = p->acceleration[0] + p->acceleration[1] + p->acceleration[2] +
                           p->energy_rate + p->energy + p->growth + forces->signal_speed;
  if (!isfinite(everything))
    return fail(error, "a value is not finite: %s", particle_describe(model, p).text);
  step = is_gas ? apply(requirements, model, p, forces, step) : step;
  if (step < model->dt_min)
    return fail(error, "a time step of %g is below TimeIntegration:dt_min: %s%s",
                step / model->epoch.tick * model->setting.tick, particle_describe(model, p).text,
                modules_advice(model));
  *bin = bin_within(model, *bin, is_gas ? apply(precautions, model, p, forces, step) : step);
  if (is_gas && model->gravity.own_steps)
    choose_gravity_step(model, p, forces->fields, *bin);
  return true;
}
