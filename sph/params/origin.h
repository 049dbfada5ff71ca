/* Where a run's parameters come from. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct params_origin {
  const char *path;             /* NULL if the overrides are all that there is */
  const char *const *overrides; /* Section:key:value */
  size_t override_count;
  const char *const *defaults; /* NULL, or the same up to a NULL, for keys that are not given */
  bool is_from_program;        /* so an override of an unknown key is an error */
  const char *folder;          /* of the run; NULL for the current one */
};
