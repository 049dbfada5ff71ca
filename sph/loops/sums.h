/* The vector loops' sums over the list of a tile's target `k`, however long it is. A lone particle
 * may have millions of neighbours, more than a float can add up one by one, so a long list is
 * summed in halves. */
#pragma once

#include "sph/loops/traverse.h"

struct weight_sums sum_weights(const struct workspace *workspace, const struct neighbours *list,
                               float support);
void sum_densities(const struct workspace *workspace, const struct neighbours *list, uint32_t k,
                   float support, struct density_sums *sums);
void sum_forces(const struct workspace *workspace, const struct neighbours *list, uint32_t k,
                struct force_sums *sums);
