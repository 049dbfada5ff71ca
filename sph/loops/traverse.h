/* The one traversal that every loop uses. It groups a block's targets into bunches and groups,
 * gathers what is near each group, and hands the loop each bunch's neighbour lists. */
#pragma once

#include "sph/loops/workspace.h"

/* What is done with the neighbour lists. Embed it in a struct that carries the loop's state. */
struct interaction {
  bool (*visit)(struct interaction *self, const struct tile *tile, struct error *error);
  struct kept_lists **kept; /* where the block has its lists between loops, or NULL */
};

/* Is shown each tile once a loop has visited it. Embed it in a struct that carries state. */
struct tile_inspector {
  bool (*see)(struct tile_inspector *self, const struct block *block,
              const struct workspace *workspace, const struct tile *tile, struct error *error);
};

/* Makes the block's active particles the workspace's targets, with their supports as radii. */
void list_targets(const struct block *block, struct workspace *workspace, bool only_unsettled);

/* Visits the workspace's targets. */
bool traverse(const struct block *block, struct workspace *workspace,
              struct interaction *interaction, struct error *error);
