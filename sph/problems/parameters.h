/* The physical parameters of a set-up, which `troupe ic` takes from -P. */
#pragma once

#include "sph/base/error.h"
#include "sph/physics/key.h"

#include <math.h>

enum {
  SETUP_MOST_PARAMETERS = 32
};

/* A table of them is indexed by the recipe's own enum, and ends with a row of zeros. */
struct setup_parameter {
  const char *name;
  const char *unit; /* such as "Msun"; NULL for a pure number */
  const char *help;
  const char *fallback; /* the default, as the user would give it */
  const char *derived;  /* or else, in words, what happens without it; the value is then NAN */
  const struct param_range *range; /* NULL for any number */
  const char *const *choices;      /* words, with NULL last; the value is then the word's index */
  bool is_whole;
};

static const struct param_range range_of_snapshots = {1, 1e4, false, "from 1 to 10000"};

/* The row whose value is for the set-up's `snapshots`. */
#define SNAPSHOTS_PARAMETER(usual)                                                                 \
  {                                                                                                \
    "snapshots", NULL, "How many follow the first", (usual), .range = &range_of_snapshots,         \
                                                             .is_whole = true                      \
  }

/* For a value that is derived. */
static inline double given_or(double value, double otherwise) {
  return isnan(value) ? otherwise : value;
}

/* Fills in a value for each row. Each text is NAME=VALUE or NAME:VALUE, or as `troupe run` has it,
 * PROBLEM:NAME:VALUE. `table` may be NULL. */
bool parameters_read(double values[SETUP_MOST_PARAMETERS], const struct setup_parameter *table,
                     const char *problem, const char *const *texts, size_t count,
                     struct error *error);

/* What it may be, in words. */
struct allowed_values {
  char text[128];
};
struct allowed_values parameter_allows(const struct setup_parameter *parameter);
