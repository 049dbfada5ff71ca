/* The vector loops' sums over the list of a tile's target `k`, however long it is. A lone particle
 * may have millions of neighbours, more than a float can add up one by one, so a long list is
 * summed in halves. */
#pragma once

#include "sph/loops/traverse.h"

struct weight_sums sum_long_weights(const struct workspace *workspace,
                                    const struct neighbours *list, float support);
void sum_long_densities(const struct workspace *workspace, const struct neighbours *list,
                        uint32_t k, float support, struct density_sums *sums);
void sum_long_forces(const struct workspace *workspace, const struct neighbours *list, uint32_t k,
                     struct force_sums *sums);

static inline struct weight_sums sum_weights(const struct workspace *workspace,
                                             const struct neighbours *list, float support) {
  return list->count > LONGEST_LIST ? sum_long_weights(workspace, list, support)
                                    : workspace->loops->weigh(&workspace->constants, list, support);
}

static inline void sum_densities(const struct workspace *workspace, const struct neighbours *list,
                                 uint32_t k, float support, struct density_sums *sums) {
  const struct record *records = workspace->records.items;
  if (list->count > LONGEST_LIST)
    sum_long_densities(workspace, list, k, support, sums);
  else
    workspace->loops->density(&workspace->constants, records, list, &records[k], support, sums);
}

static inline void sum_forces(const struct workspace *workspace, const struct neighbours *list,
                              uint32_t k, struct force_sums *sums) {
  const struct record *records = workspace->records.items;
  if (list->count > LONGEST_LIST)
    sum_long_forces(workspace, list, k, sums);
  else
    workspace->loops->force(&workspace->constants, records, list, &records[k], sums);
}
