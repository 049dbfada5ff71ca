#include "sph/physics/timestep.h"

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
  if (growth == 0 && p->energy_rate < 0 && stiffness > 0)
    growth = -p->energy_rate * model->gamma / (stiffness * (float)model->setting.dimension);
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

bool particle_end_step(const struct model *model, struct particle *p, const struct forces *forces,
                       uint8_t *bin, struct error *error) {
  for (size_t axis = 0; axis < 3; axis++)
    p->acceleration[axis] = forces->acceleration[axis];
  p->energy_rate = forces->energy_rate;
  const float everything = p->acceleration[0] + p->acceleration[1] + p->acceleration[2] +
                           p->energy_rate + p->energy + p->growth + forces->signal_speed;
  if (!isfinite(everything))
    return fail(error, "a value is not finite: %s", particle_describe(model, p).text);

  const float step = apply(requirements, model, p, forces, INFINITY);
  if (step < model->dt_min)
    return fail(error, "a time step of %g is below TimeIntegration:dt_min: %s",
                step / model->tick * model->setting.tick, particle_describe(model, p).text);
  *bin = bin_within(model, *bin, apply(precautions, model, p, forces, step));
  return true;
}
