/* Where a run's files are. The command works in the current folder. A library's caller names one,
 * since the current folder belongs to the whole process. */
#pragma once

#include "sph/base/files.h"

struct places {
  struct path folder, of_params; /* each is empty, or ends in a slash */
  struct path checkpoints;
};

/* Leaves `checkpoints` empty. Either name may be NULL. */
bool places_init(struct places *places, const char *folder, const char *params_path,
                 struct error *error);

/* One that is too long fills the path, so that path_format() fails on anything made of it. */
struct path place_of_output(const struct places *places, const char *name);

/* In the run's folder, or else in the current one, or else beside the parameter file. The name
 * itself, if `exists` holds for none of those. */
struct path place_of_input(const struct places *places, const char *name,
                           bool (*exists)(const char *path));
