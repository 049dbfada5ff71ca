/* Particles in the caller's memory, which are read as a file's would be. */
#pragma once

#include "sph/physics/params.h"

/* One dataset of one type of particle, in the run's units. */
struct input_array {
  uint32_t type;
  const char *name;
  size_t count, width;
  const double *values; /* `width` for each particle */
  const uint64_t *ids;  /* in their place, for ParticleIDs */
};

struct input_arrays {
  const struct input_array *items;
  size_t count;
  double box[3]; /* 0 if there is none */
};

/* Rejects an array that is no dataset of the run, or contradicts another. Results, such as
 * Densities, are passed over, so that what was read from one run can start another. */
bool arrays_check_names(const struct params *params, struct error *error);
