/* A loop over the neighbours of active gas, of a scheme or of a module. */
#pragma once

#include "sph/base/vector_path.h"

#include <stdbool.h>
#include <stdint.h>

/* Of scheme.h and sph/loops/vector_loops.h. */
struct active_particle;
struct loop_constants;
struct stretch;
struct loop_sums;

enum {
  MOST_LOOPS = 5
};

/* Fills in the sums of the stretch's QUAD targets. A target is among its own neighbours, and pads
 * its list, so its own terms must be 0. */
typedef void sum_function(const struct loop_constants *constants, const struct stretch *stretch,
                          struct loop_sums *sums);

struct scheme_loop {
  const char *name;   /* of its tasks, and of a cell's state during them */
  const char *awaits; /* what the loop before it yields, for the name of the wait and the packets */
  /* Whether a neighbour's support counts as well as the target's. Such loops in a row share one
   * search, so it pays for one whose sums ignore what lies beyond the target's. */
  bool symmetric;
  /* Its sums read so many of the first fields, of targets and neighbours. The count must not fall
   * from loop to loop, and only earlier loops may write those fields. */
  uint32_t shared_fields;
  sum_function *sum[VECTOR_PATHS];
  void (*finish)(struct active_particle *self, const struct loop_sums *sums);
};

/* Every scheme's first loop, which solves for H. */
#define DENSITY_LOOP                                                                               \
  { .name = "density", .awaits = "positions" }
