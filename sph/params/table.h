/* The description of every parameter, which drives parsing, checking, used_parameters.yml, the
 * restart rule and the reference page. For this folder and the potentials. */
#pragma once

#include "sph/physics/params.h"
#include "sph/schemes/list.h"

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

extern const struct param_range range_positive, range_not_negative, range_share, range_zero;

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
  NEEDS_POTENTIAL, /* the one whose section the key is in */
  NEEDS_BOUNDARY,
  NEEDS_COSMOLOGY,
  NEEDS_NO_COSMOLOGY,
  NEEDS_ISOTHERMAL,
  NEEDS_BAROTROPIC
};

struct param {
  const char *section, *key;
  enum param_type type;
  size_t offset; /* in struct params */
  const char *help;
  const char *fallback; /* the default, as a file would give it */
  const char *derived;  /* in words, what happens without it; the value then stays 0 */
  const struct param_range *range;
  const struct param_choices *choices;
  bool restart_may_change;
  uint32_t schemes; /* a bit for each scheme that has the key; 0 if all do */
  enum param_needs needs;
};

/* The one after `param`, or the first after NULL, or NULL after the last. They are grouped by
 * section, and each comes after those that decide whether it is read. One with neither `fallback`
 * nor `derived` is required. */
const struct param *param_next(const struct param *param);

#define FOR_EACH_PARAM(name)                                                                       \
  for (const struct param *(name) = param_next(NULL); (name); (name) = param_next(name))

static inline bool param_belongs_to(const struct param *param, enum scheme_kind scheme) {
  return !param->schemes || (param->schemes >> scheme & 1);
}

bool param_is_read(const struct param *param, const struct params *params);

/* NULL if there is none. */
const struct param *param_find(const char *section, const char *key);
