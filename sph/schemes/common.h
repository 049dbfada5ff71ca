/* What every scheme's files need. */
#pragma once

#include "sph/loops/vector_loops.h"
#include "sph/physics/scheme.h"

/* Of a sum_function. */
#define DECLARE_ON_EACH_PATH(name) sum_function name##_portable, name##_avx2, name##_avx512

/* For a force loop whose first four sums are the acceleration and du/dt, and whose first maximum is
 * the signal speed. */
static inline void adopt_forces(struct active_particle *self, const struct loop_sums *sums) {
  for (size_t axis = 0; axis < 3; axis++)
    self->forces.acceleration[axis] = sums->total[axis];
  self->forces.energy_rate = sums->total[3];
  self->forces.signal_speed = sums->maximum[0];
}
