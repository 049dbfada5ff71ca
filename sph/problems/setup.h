/* The initial state of a test problem, and the files that start a run from it. */
#pragma once

#include "sph/base/plain_particle.h"
#include "sph/physics/params.h"
#include "sph/problems/problem.h"

struct setup_request {
  size_t particles;   /* roughly, since lattices come in steps; 0 for the problem's default */
  uint32_t dimension; /* 0 for the problem's default */
  uint64_t seed;
  double gamma;
  double velocity[3]; /* of all the gas */
  const char *scheme; /* NULL to leave the key out */
};

struct setup {
  const struct problem *problem;
  struct problem_setting setting;
  const char *scheme;
  double end, dt_max, cfl_condition; /* with cosmology, a scale factor and a step in ln a */
  struct unit_system units;
  char sections[512]; /* of the parameter file, for its gravity and cosmology */
  struct {
    struct plain_particle *items; /* released by setup_free() */
    size_t count, capacity;
  } gas;
};

/* The same request always gives the same particles. On failure there is nothing to free.
 * Any thread may call it. */
bool setup_init(struct setup *setup, const struct problem *problem,
                const struct setup_request *request, struct error *error);
void setup_free(struct setup *setup);

/* Rejects a folder that already holds either file. */
bool setup_check_vacant(const char *folder, struct error *error);

/* Writes ic.hdf5 and params.yml, making the folder if need be. One thread at a time. */
bool setup_write(const struct setup *setup, const char *folder, struct error *error);
