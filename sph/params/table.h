/* All parameters: the main table, and then each module's. Private to this folder. */
#pragma once

#include "sph/physics/module.h"
#include "sph/schemes/list.h"

/* The one after `param`, or the first after NULL, or NULL after the last. Each comes after
 * those that decide whether it is read. */
const struct param *param_next(const struct param *param);
/* The same in the order of a file, where the keys that modules add to a section join its others. */
const struct param *param_next_by_section(const struct param *param);

#define FOR_EACH_PARAM(name)                                                                       \
  for (const struct param *(name) = param_next(NULL); (name); (name) = param_next(name))

static inline bool param_belongs_to(const struct param *param, enum scheme_kind scheme) {
  return !param->schemes || (param->schemes >> scheme & 1);
}

/* NULL for one of the main table. */
const struct module *param_module(const struct param *param);

bool param_is_read(const struct param *param, const struct params *params);

/* Where its value is, in bytes from the start of `params`. Its module must be on. */
size_t param_place(const struct param *param, const struct params *params);

/* NULL if there is none. A `key` of NULL finds the section's first. */
const struct param *param_find(const char *section, const char *key);
