/* cell_build() in three parts, of which the second may be shared among threads. */
#pragma once

#include "sph/cell/cell.h"

/* A copy of the particles, so that the cell keeps its memory, until all its blocks are rebuilt. All
 * zero is empty. */
struct rebuild {
  struct particles particles;
  struct source_rates *source_rates;
  struct point *points; /* in the order of the new leaves */
};

/* Makes the tree, and a view that has only its spans. `old` must be empty, and is to be freed also
 * after a failure. */
bool cell_begin_rebuild(struct cell *cell, struct rebuild *old, const struct model *model,
                        tick_t now, struct error *error);
/* Fills, sorts and fits the leaves under `root`. */
void cell_rebuild_block(struct cell *cell, const struct rebuild *old, const struct model *model,
                        tick_t now, uint32_t root);
/* Sorts and fits one leaf as its particles now are. */
void cell_renew_leaf(struct cell *cell, const struct model *model, tick_t now, uint32_t index);
/* Frees `old`. */
void cell_finish_rebuild(struct cell *cell, struct rebuild *old, const struct model *model,
                         tick_t now);
void rebuild_free(struct rebuild *old);
