#include "sph/physics/timestep.h"

static float courant_limit(const struct model *model, const struct particle *p,
                           const struct forces *forces) {
  return model->courant * 2 * p->support / forces->signal_speed;
}

static float volume_limit(const struct model *model, const struct particle *p,
                          const struct forces *forces) {
  const float stiffness = forces->sound_speed * forces->sound_speed;
  float growth = fabsf(p->growth);
  /* Where H is held at a limit, the expansion shows in the cooling instead. */
  if (growth == 0 && p->energy_rate < 0 && stiffness > 0)
    growth = -p->energy_rate * model->gamma / (stiffness * (float)model->setting.dimension);
  return model->growth_per_step / growth;
}

/* Each gives the longest step that it allows, which may be infinite. */
static float (*const criteria[])(const struct model *, const struct particle *,
                                 const struct forces *) = {courant_limit, volume_limit};

static float longest_step(const struct model *model, const struct particle *p,
                          const struct forces *forces) {
  float step = INFINITY;
#pragma GCC unroll 8
  for (size_t k = 0; k < sizeof criteria / sizeof *criteria; k++)
    step = min_float(step, criteria[k](model, p, forces));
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

  const float step = longest_step(model, p, forces);
  if (step < model->dt_min)
    return fail(error, "a time step of %g is below TimeIntegration:dt_min: %s",
                step / model->tick * model->setting.tick, particle_describe(model, p).text);
  while (*bin > 0 && (double)(int64_t)bin_ticks(*bin) * model->tick > step)
    (*bin)--;
  return true;
}
