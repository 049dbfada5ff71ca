/* A hydrodynamics scheme: a table of fields, a list of loops, and what it does with their sums. The
 * search, the solver for H, the messages, checkpoints and snapshots all follow these tables.
 * docs/extending.md shows how to add to one. */
#pragma once

#include "sph/physics/eos.h"
#include "sph/physics/timestep.h"

/* Of sph/cell/view.h and sph/loops/vector_loops.h. */
struct source_state;
struct density_sums;

/* An active particle, which the scheme's functions may change. Further rounds repeat the loops at
 * the same time, so what `finish` writes must not depend on what it wrote before. */
struct active_particle {
  const struct model *model;
  struct particle *particle;
  float *fields;

  const struct source_state *shown; /* its H, sound speed and values, as its neighbours see them */
  struct forces forces;             /* the last loop fills in its sums */
};

struct scheme {
  const struct field *fields; /* of one float each; they come first among a particle's */
  uint32_t field_count;
  struct scheme_loop loops[MOST_LOOPS]; /* up to the first without a name; the last is symmetric */

  /* Turns the parameters into the model's `constants`. */
  void (*prepare)(const struct params *params, const struct model *model, float *constants);
  /* Optional. Runs once in each step of a particle, before any loop: the place to keep a value of
   * the last step, or with a `start` of 0 to set the first. */
  void (*activate)(const struct model *model, const struct particle *p, float *fields);
  /* H has been found. It `follows` the density unless it has stopped at a limit. The values have
   * yet to be shown. */
  void (*finish_density)(struct active_particle *self, const struct density_sums *sums,
                         bool follows);
  /* Fills in `state->values`, for an active particle or one whose energy and H are predicted. */
  void (*show)(const struct model *model, const float *fields, float energy,
               struct source_state *state);
};
