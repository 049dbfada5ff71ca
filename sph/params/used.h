/* The values in effect: listed, written as YAML, and compared for a restart. */
#pragma once

#include "sph/physics/params.h"

/* Every value in effect, as a parameter file that reads back to the same bits. The caller frees. */
char *params_to_yaml(const struct params *params, struct error *error);

/* Rejects, by key, a change that a restart may not make. */
bool params_allow_restart(const struct params *saved, const struct params *now,
                          struct error *error);

/* Calls `visit` with "Section:key" and both values' text, for each change that a restart may make.
 * The text of a value that is not set is empty. */
struct params_change_visitor {
  void (*visit)(struct params_change_visitor *self, const char *name, const char *before,
                const char *after);
};
void params_visit_allowed_changes(const struct params *saved, const struct params *now,
                                  struct params_change_visitor *visitor);

/* Calls `visit` with "Section:key" and the value's text, for every parameter in effect. Stops at
 * false. */
struct params_visitor {
  bool (*visit)(struct params_visitor *self, const char *name, const char *value);
};
bool params_visit(const struct params *params, struct params_visitor *visitor);
