/* The user's own rates. They are found before a step begins, from the particles' state as it is
 * predicted for the step's end, so one that fails has changed nothing. That state is of second
 * order, and so is the result. The rates wait in the particles' fields for the other forces. */
#pragma once

#include "sph/physics/particles.h"
#include "sph/physics/troupe_source.h"

struct source_term {
  troupe_source_function *function;
  void *context;
  double longest_step; /* on the time line; 0 is no limit */
  enum acts_on acts_on;
  bool is_serial; /* it runs on the run's own thread, with large batches */
};

enum source_field {
  SOURCE_ACCELERATION,
  SOURCE_ENERGY_RATE = SOURCE_ACCELERATION + 3,
  SOURCE_STEP,
  SOURCE_FIELDS
};

/* A bit for gas, and one for collisionless particles. */
static inline uint32_t kinds_of(enum acts_on acts_on) {
  return acts_on + 1U;
}

static inline uint32_t kind_of_type(uint32_t type) {
  return kinds_of(type == GAS_TYPE ? ACTS_ON_GAS : ACTS_ON_COLLISIONLESS);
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

/* Some particles of one cell, and the rows that are theirs. */
struct source_rows {
  const struct model *model; /* whose epoch is that of `time` */
  tick_t time;
  const struct particles *particles;
  const uint32_t *indices;
  size_t count;
  struct source_arrays arrays;
};

/* Fills in the state, and clears the rates. */
void source_show(const struct source_rows *rows);
bool source_call(const struct source_term *term, struct source_arrays arrays, size_t count,
                 double time, struct error *error);
/* Puts the rates into the fields, or `adds` them. Fails on one that the run cannot take. */
bool source_keep(const struct source_rows *rows, const struct source_term *term, bool adds,
                 struct error *error);
