/* Divides a cell's work in a step into subtrees, its *blocks*, each of which is one task. Those
 * of the loops affect the rounding, so they depend on the particles alone. */
#pragma once

#include "sph/cell/view.h"

enum {
  BLOCK_PARTICLES = 2048 /* that are active, at most, in a block of a loop */
};

enum block_work {
  WORK_OF_DRIFT,  /* the leaves that cell_choose_leaves() has chosen */
  WORK_OF_ACTIVE, /* the active particles */
  WORK_OF_REFIT,  /* the leaves that have any */
  WORK_OF_ALL     /* every particle, whatever the view says */
};

/* The most work in a block. */
struct block_limits {
  uint32_t loop; /* in particles */
  uint32_t pass,
      gravity; /* in nanoseconds of a typical processor; the first of a drift or the like */
};

/* For a step that `due` of the run's `particles` take. */
struct block_limits block_limits_for(uint64_t due, uint64_t particles);

/* In particles, for a cell where each took `work_each`, or 0 if that is unknown. */
uint32_t block_limit_of_gravity(const struct block_limits *limits, uint32_t work_each);

/* Appends the largest subtrees under `root` that have some work, but no more than `limit` unless
 * they are leaves. */
bool view_list_blocks(const struct view *view, uint32_t root, enum block_work work, uint32_t limit,
                      struct indices *roots, struct error *error);
