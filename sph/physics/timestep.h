/* The stage that ends a particle's step: it adds up the forces, and chooses the next time bin. */
#pragma once

#include "sph/physics/particle.h"

struct forces {
  float acceleration[3], energy_rate;
  float signal_speed, sound_speed;
  const float *fields;                /* the particle's, which self-gravity and the modules read */
  const struct source_rates *sources; /* or NULL */
};

/* Lowers `*bin` until its step meets every criterion. Fails if a value is not finite, or the step
 * is below dt_min. */
bool particle_end_step(const struct model *model, struct particle *p, const struct forces *forces,
                       uint8_t *bin, struct error *error);

static inline float bin_length(const struct model *model, uint8_t bin) {
  return (float)((double)(int64_t)bin_ticks(bin) * model->epoch.tick);
}

/* The highest bin up to `bin` whose steps are no longer than `step`, or than dt_min. */
static inline uint8_t bin_within(const struct model *model, uint8_t bin, float step) {
  step = max_float(step, model->dt_min);
  while (bin > 0 && (double)(int64_t)bin_ticks(bin) * model->epoch.tick > step)
    bin--;
  return bin;
}
