/* The vector loops' sums for a quad of lists, however long they are. A lone particle may have
 * millions of neighbours, more than a float can add up one by one, so long lists are summed in
 * halves. Supports and sums are arrays of QUAD. */
#pragma once

#include "sph/loops/workspace.h"

/* Must come before the next two, which take the tile's lists from `first` on. */
void relate_tile(const struct workspace *workspace, const struct tile *tile);
void sum_weights(const struct workspace *workspace, const struct tile *tile, uint32_t first,
                 const float *supports, struct trial_sums *sums);
void sum_densities(const struct workspace *workspace, const struct tile *tile, uint32_t first,
                   const float *supports, struct density_sums *sums);

/* Of the workspace's loop, if that is a later one. */
void sum_lists(const struct workspace *workspace, const struct neighbours *lists,
               struct loop_sums *sums);
