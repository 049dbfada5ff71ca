/* From the library's options to those of a run. */
#pragma once

#include "actors/node/options.h"
#include "sph/base/files.h"
#include "sph/input/arrays.h"

#include <troupe.h>

/* The first member points to the others. All zero is empty. */
struct request {
  struct run_options run;
  struct path folder;
  struct input_arrays arrays;
  const char **overrides, *defaults[4];
  char box_size[128];
};

/* request_free() must follow, also on failure. */
bool request_init(struct request *self, const struct troupe_options *options, struct error *error);
void request_free(struct request *self);

struct input_array array_as_input(const struct troupe_array *array);
