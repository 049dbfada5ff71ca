/* The description of every parameter, which drives parsing, checking, used_parameters.yml, the
 * restart rule and the reference page. Private to this folder. */
#pragma once

#include "sph/params/params.h"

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

struct param_choices {
  const char *const *names;
  uint32_t count;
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
};

/* Grouped by section. An entry with neither `fallback` nor `derived` is required.
 * SPH:scheme comes before the keys that depend on it. */
extern const struct param param_table[];
extern const size_t param_count;

static inline bool param_belongs_to(const struct param *param, enum scheme_kind scheme) {
  return !param->schemes || (param->schemes >> scheme & 1);
}

/* NULL if there is none. */
const struct param *param_find(const char *section, const char *key);
