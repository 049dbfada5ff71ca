/* The description of a parameter, which drives parsing, checking, used_parameters.yml, the restart
 * rule and the reference page. */
#pragma once

#include <float.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum param_type {
  PARAM_REAL,   /* double */
  PARAM_RATIO,  /* double, which may be written as a fraction */
  PARAM_VECTOR, /* double[3] */
  PARAM_SIDES,  /* double[3], from one number for all, or two or three */
  PARAM_COUNT,  /* uint32_t */
  PARAM_FLAG,   /* bool */
  PARAM_TEXT,   /* char[PARAMS_TEXT_SIZE] */
  PARAM_NAME,   /* the same, and not empty */
  PARAM_CHOICE  /* an enum */
};

struct param_range {
  double low, high;
  bool excludes_low;
  const char *words;
};

static const struct param_range range_positive = {0, DBL_MAX, true, "above 0"};
static const struct param_range range_not_negative = {0, DBL_MAX, false, "0 or more"};
static const struct param_range range_share = {0, 1, false, "from 0 to 1"};

struct param_choices {
  const char *const *names;
  uint32_t count;
};

/* What a run must have for a key to be read. */
enum param_needs {
  NEEDS_NOTHING,
  NEEDS_GRAVITY, /* of either kind */
  NEEDS_SELF_GRAVITY,
  NEEDS_COMOVING_GRAVITY,
  NEEDS_COSMOLOGY,
  NEEDS_NO_COSMOLOGY,
  NEEDS_COOLING
};

/* What the earlier keys among the same values must say for a key to be read. */
struct param_condition {
  bool (*holds)(const void *values);
  const char *words; /* such as "EoS:kind: isothermal" */
};

/* One with neither `fallback` nor `derived` is required. */
struct param {
  const char *section, *key;
  enum param_type type;
  size_t offset; /* in its values: struct params, or a module's own */
  const char *help;
  const char *fallback; /* the default, as a file would give it */
  const char *derived;  /* in words, what happens without it; the value then stays 0 */
  const struct param_range *range;
  const struct param_choices *choices;
  bool restart_may_change;
  uint32_t schemes; /* a bit for each scheme that has the key; 0 if all do */
  enum param_needs needs;
  const struct param_condition *condition;
};
