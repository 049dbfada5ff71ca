/* What the external potentials share. Each is a module with a `pull`, in the run's units. */
#pragma once

#include "sph/base/elementary.h"
#include "sph/physics/module.h"

#include <math.h>

/* For a file with `keys`, `struct values` and `pull`. */
#define POTENTIAL                                                                                  \
  .keys = keys, .values_size = sizeof(struct values), .flag = "--external-gravity", .pull = pull

/* How far apart the images of a centre are along an axis, or 0. A centre far outside a periodic box
 * is a distant body, and has none. */
static inline double image_period(const struct params *params, const struct setting *setting,
                                  size_t axis, double centre) {
  const double period =
      params->input.periodic && axis < setting->dimension ? setting->box[axis] : 0;
  return fabs(centre - period / 2) <= period ? period : 0;
}

/* A particle's `offset` from the centre, taken to the nearest of its images. */
static inline double nearest_offset(double period, double offset) {
  if (period == 0 || fabs(offset) <= period / 2)
    return offset;
  return offset - period * round(offset / period);
}

/* The share of a field that has grown by now. */
static inline double grown_share(double time, double growth_time) {
  return time < growth_time ? fmax(time, 0) / growth_time : 1;
}
