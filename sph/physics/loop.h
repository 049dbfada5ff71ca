/* A loop over the neighbours of active gas, of a scheme or of a module. */
#pragma once

#include "sph/base/vector_path.h"

#include <stdbool.h>
#include <stdint.h>

/* Of module.h, scheme.h and sph/loops/vector_loops.h. */
struct module;
struct active_particle;
struct loop_constants;
struct stretch;
struct loop_sums;

enum {
  MOST_LOOPS = 8
};

/* Fills in the sums of the stretch's QUAD targets. A target is among its own neighbours, and pads
 * its list, so its own terms must be 0. A module's sums find its values, which `prepare` and
 * `begin_step` may have filled in, at `constants->module_values`. */
typedef void sum_function(const struct loop_constants *constants, const struct stretch *stretch,
                          struct loop_sums *sums);

struct scheme_loop {
  const char *name;   /* of its tasks, and of a cell's state during them */
  const char *awaits; /* what the loop before it yields, for the name of the wait and the packets */
  /* Whether a neighbour's support counts as well as the target's. Such loops in a row share one
   * search, so it pays for one whose sums ignore what lies beyond the target's. */
  bool symmetric;
  /* Its sums read so many of the first floats of its owner, the scheme or the module, with
   * target_fields() and neighbour_fields(). The count must not fall from one of the owner's loops
   * to the next. Only `commit` and earlier loops may write those floats, and an inactive
   * neighbour's are those of the start of its step. */
  uint32_t shared_fields;
  bool replaces_linear_viscosity; /* the scheme's, from when the model has a centre */
  sum_function *sum[VECTOR_PATHS];
  void (*finish)(struct active_particle *self, const struct loop_sums *sums);

  /* The model fills in the rest. */
  const struct module *module; /* NULL in a scheme's */
  uint32_t first_field;        /* the owner's, among a particle's floats */
  uint32_t known_fields;       /* those of the shared ones that the owner's earlier loops share */
  size_t values_offset;        /* the module's, in its set */
};

/* Every scheme's first loop, which solves for H. */
#define DENSITY_LOOP                                                                               \
  { .name = "density", .awaits = "positions" }
