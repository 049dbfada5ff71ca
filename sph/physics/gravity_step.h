/* Gravity's own steps. Gas may hold its pull through several of its steps. When that is found
 * again, the velocity gets what the mean of the two pulls would have given it. So gravity is
 * velocity Verlet with a longer step, and the pressure that balances it never meets an impulse. */
#pragma once

#include "sph/physics/particle.h"

enum {
  /* Gravity's step is at most 2^2 times the particle's, so the gas moves little meanwhile. */
  GRAVITY_BINS = 2,
  /* In `gravity_bin`: gravity's step ends with the particle's present one, whatever its bin. */
  GRAVITY_CUT_SHORT = 0x80
};

static inline uint8_t gravity_bin_of(const struct particle *p) {
  return p->gravity_bin & (uint8_t)~GRAVITY_CUT_SHORT;
}

/* For a particle that is active then. */
static inline bool gravity_is_due(const struct particle *p, tick_t time) {
  return p->gravity_bin & GRAVITY_CUT_SHORT || bin_is_active(gravity_bin_of(p), time);
}

/* When its gravity fields were found. */
static inline tick_t gravity_start(const struct particle *p) {
  return p->start & ~(bin_ticks(gravity_bin_of(p)) - 1);
}

static inline bool gravity_is_held(const struct particle *p) {
  return gravity_start(p) != p->start;
}

/* Once the particle's own bin has been lowered. */
static inline void gravity_follow_bin(struct particle *p, uint8_t bin) {
  if (gravity_bin_of(p) > bin + GRAVITY_BINS)
    p->gravity_bin |= GRAVITY_CUT_SHORT;
}

/* Ends gravity's step, for a particle that has advanced. `fields` still have the pull that it held.
 * Its closing kick will give the new one for the `lag`. */
static inline void gravity_end_step(const struct model *model, struct particle *p,
                                    const float *fields, const float found[3]) {
  const uint8_t bin = gravity_bin_of(p);
  p->gravity_bin = 0;
  if (bin == 0)
    return;
  const tick_t began = (p->start - 1) & ~(bin_ticks(bin) - 1);
  const double lacking = interval_between(model, began, p->start).half_kick - p->lag;
  for (size_t axis = 0; axis < 3; axis++)
    p->velocity[axis] += (float)(lacking * (model->gravity.field_unit * found[axis] -
                                            gravity_acceleration(model, fields, axis)));
}

/* For a particle that has advanced. The run's energy counts half of each potential, but all that a
 * particle's own motion has added. */
static inline void gravity_carry_potential(const struct model *model, const struct particle *p,
                                           float *fields) {
  float *own = fields + model->first_gravity_field;
  for (size_t axis = 0; axis < 3; axis++)
    own[GRAVITY_POTENTIAL] -=
        2 * own[GRAVITY_ACCELERATION + axis] * p->velocity[axis] * particle_last_step(p);
}
