/* The values in effect: listed, written as YAML, and compared for a restart. */
#pragma once

#include "sph/physics/params.h"

/* Every value in effect, as a parameter file that reads back to the same bits. The caller frees. */
char *params_to_yaml(const struct params *params, struct error *error);

/* Rejects, by key, a change that a restart may not make. */
bool params_allow_restart(const struct params *saved, const struct params *now,
                          struct error *error);

/* A line for each change that a restart may make, and does. */
void params_print_changes(FILE *stream, const struct params *saved, const struct params *now);

/* Calls `visit` with "Section:key" and the value's text, for every parameter in effect. */
struct params_visitor {
  void (*visit)(struct params_visitor *self, const char *name, const char *value);
};
void params_visit(const struct params *params, struct params_visitor *visitor);
