/* Divides a cell's work in a step into subtrees, its *blocks*, each of which is one task. Blocks
 * affect the loops' rounding, so they depend on the particles alone. */
#pragma once

#include "sph/cell/view.h"

enum {
  BLOCK_PARTICLES = 2048 /* that are active, at most, in a block of a loop */
};

enum block_work {
  WORK_OF_DRIFT,  /* the leaves that cell_choose_leaves() has chosen */
  WORK_OF_ACTIVE, /* the active particles */
  WORK_OF_ALL     /* every particle, whatever the view says */
};

/* The most work in a block, in particles. */
struct block_limits {
  uint32_t drift, loop, gravity;
};

/* For a step that `due` of the run's `particles` take. */
struct block_limits block_limits_for(uint64_t due, uint64_t particles);

/* Appends the largest subtrees under `root` that have some work, but no more than `limit` unless
 * they are leaves. */
bool view_list_blocks(const struct view *view, uint32_t root, enum block_work work, uint32_t limit,
                      struct indices *roots, struct error *error);
