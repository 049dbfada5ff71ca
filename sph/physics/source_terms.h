/* The user's own rates. They are found before a step begins, from the particles' state as it is
 * predicted for the step's end, so one that fails has changed nothing. That state is of second
 * order, and so is the result. The rates wait in the cell for the other forces. */
#pragma once

#include "sph/physics/params.h"
#include "sph/physics/troupe_source.h"

struct source_term {
  troupe_source_function *function;
  void *context;
  double longest_step; /* on the time line; 0 is no limit */
  enum acts_on acts_on;
  bool is_serial; /* it runs on the run's own thread, with large batches */
};

/* The sum of the terms for one particle, in scaled units. */
struct source_rates {
  float acceleration[3], energy_rate, longest_step;
};

static inline bool source_acts_on(const struct source_term *term, size_t kind) {
  return term->acts_on == ACTS_ON_ALL || term->acts_on == kind;
}

/* The arrays of a batch, for the side that fills them. */
struct source_arrays {
  uint64_t *id;
  uint32_t *type;
  double (*position)[3], (*velocity)[3], *mass, *energy, *density, *smoothing_length;
  double (*acceleration)[3], *energy_rate, *longest_step;
};

enum {
  SOURCE_ROW_DOUBLES = 17 /* of room for each particle */
};

/* Those from row `first` on, in room for `rows`. */
struct source_arrays source_arrays_in(double *room, size_t rows, size_t first);

bool source_call(const struct source_term *term, struct source_arrays arrays, size_t count,
                 double time, struct error *error);
