/* Gravity's innermost loops, and the floats that they work on. A position is the sum of two floats,
 * so no common origin is needed, and a clump keeps its precision wherever it is. */
#pragma once

#include "sph/cell/view.h"
#include "sph/gravity/expansion.h"

/* A tree node, one periodic image of it, or a point. Lists refer to it by its offset in floats. */
struct node_record {
  float high[3], reach;
  float low[3], mass;
  float size; /* with its sign bit set if it has points rather than children */
  float tolerance, softening, blur;
  float radius, moments[MOMENTS], mean_square;

  uint32_t count, first_point; /* the second is NOT_YET until the points are needed */
  uint32_t children;           /* the offset of the first; likewise */
  uint32_t images;             /* the place of a table of its images' offsets; likewise */
  int32_t image[3];
  const struct subtree *subtree;
  const struct multipole *node; /* NULL for a point */
} __attribute__((aligned(64)));

#define NOT_YET UINT32_MAX

enum {
  NODE_FLOATS = sizeof(struct node_record) / sizeof(float),
  /* Sums run in so many lanes on every path, and lists have room for so many more entries. */
  GRAVITY_LANES = 16
};

struct point_record {
  float offset[3], mass; /* the first from its bunch's centre, which serves most pairs */
  float high[3], low[3], softening;
};

struct offsets ARRAY_OF(uint32_t);

/* Where a target's candidates go. */
struct sorting {
  struct offsets *far;    /* act as expansions */
  struct offsets *near;   /* act point by point */
  struct offsets *opened; /* give way to their children */
  struct offsets *kept;   /* wait for the target's children */
};

/* Some points of one bunch, side by side, and what they have been given so far. */
struct target_points {
  float offset[3][GRAVITY_LANES], high[3][GRAVITY_LANES], low[3][GRAVITY_LANES];
  float softening[GRAVITY_LANES];
  uint32_t point[GRAVITY_LANES];
  float pull[3][GRAVITY_LANES], depth[GRAVITY_LANES]; /* the gradient of psi, and psi */
  size_t count;
};

struct gravity_loops {
  void (*sort)(const struct node_record *records, const struct node_record *target, float least_gap,
               struct offsets *candidates, const struct sorting *sorting);
  void (*add_far)(const struct node_record *records, const struct node_record *target,
                  struct offsets *far, struct local *local);
  void (*add_near)(const struct node_record *records, const struct point_record *points,
                   const struct offsets *near, const struct node_record *bunch,
                   struct target_points *targets);
  void (*add_local)(const struct local *local, struct target_points *targets);
};

extern const struct gravity_loops gravity_loops_portable, gravity_loops_avx2, gravity_loops_avx512;
