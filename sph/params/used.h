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

/* A parameter in effect. All zero is before the first. */
struct used_param {
  const struct param *param;
  char name[128], value[PARAMS_TEXT_SIZE]; /* the name is "Section:key" */
};

/* Moves on to the next, unless that was the last. */
bool params_next_used(const struct params *params, struct used_param *used);
