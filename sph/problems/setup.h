/* The initial state of a test problem, and the files that start a run from it. */
#pragma once

#include "sph/problems/problem.h"

/* The same request always gives the same particles. On failure there is nothing to free.
 * Any thread may call it. */
bool setup_init(struct setup *setup, const struct problem *problem,
                const struct setup_request *request, struct error *error);
void setup_free(struct setup *setup);

/* Rejects a folder that already holds either file. */
bool setup_check_vacant(const char *folder, struct error *error);

/* Writes ic.hdf5 and params.yml, making the folder if need be. One thread at a time. */
bool setup_write(const struct setup *setup, const char *folder, struct error *error);
