/* What a stretch of the time line does to a particle. Nothing else turns ticks into motion. */
#pragma once

#include "sph/physics/model.h"

/* The factors that multiply rates: the time that passes, which with cosmology is supercomoving. */
struct interval {
  double drift;           /* of positions, smoothing lengths and energies */
  double kick, half_kick; /* of velocities: to the end, and to the middle */
};

static inline struct interval interval_between(const struct model *model, tick_t from, tick_t to) {
  const double elapsed = __builtin_expect(model->comoving && from != to, false)
                             ? clock_time(&model->clock, to) - clock_time(&model->clock, from)
                             : (double)(int64_t)(to - from) * model->epoch.tick;
  return (struct interval){elapsed, elapsed, elapsed / 2};
}
