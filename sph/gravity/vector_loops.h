/* Gravity's innermost loops. */
#pragma once

#include "sph/gravity/near.h"

/* Where a target's candidates go. */
enum source_list {
  LIST_FAR,    /* act as expansions */
  LIST_NEAR,   /* act point by point */
  LIST_OPENED, /* give way to their children */
  LIST_KEPT,   /* wait for the target's children */
  SOURCE_LISTS
};

/* Some points of one leaf, side by side, and what they have been given so far. */
struct target_points {
  float offset[3][GRAVITY_LANES], softening[GRAVITY_LANES];
  float with_gas[GRAVITY_LANES]; /* the support of its pairs with gas whose softening is adaptive */
  uint32_t point[GRAVITY_LANES]; /* in the leaf */
  float pull[3][GRAVITY_LANES], depth[GRAVITY_LANES]; /* the gradient of psi, and psi */
  size_t count;
};

struct gravity_loops {
  void (*sort)(const struct records_of_forest *records, const struct node_record *target,
               struct offsets *candidates, struct offsets *const lists[SOURCE_LISTS]);
  /* A point gets only the terms of orders 0 and 1. */
  void (*add_far)(int order, const struct records_of_forest *records,
                  const struct node_record *target, struct offsets *far, struct local *local);
  /* Fills in the rows first. */
  void (*add_near)(const struct near_points *near, struct target_points *targets);
  void (*add_local)(int order, const struct local *local, struct target_points *targets);
};

extern const struct gravity_loops gravity_loops_portable, gravity_loops_avx2, gravity_loops_avx512;
