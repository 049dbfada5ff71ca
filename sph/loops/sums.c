#include "sph/loops/sums.h"

#include <string.h>

static struct stretch all_of(const struct workspace *workspace, const struct neighbours *lists) {
  return (struct stretch){workspace->records.items,
                          workspace->fields.items,
                          workspace->fields.plane,
                          lists,
                          0,
                          lists[0].count};
}

static size_t length_of(const struct stretch *stretch) {
  return stretch->end - stretch->first;
}

/* Leaves the first half in `stretch`, and returns the second. */
static struct stretch split_off(struct stretch *stretch) {
  struct stretch second = *stretch;
  second.first = stretch->end = stretch->first + length_of(stretch) / 2 / QUAD * QUAD;
  return second;
}

static struct weight_sums add_weights(struct weight_sums a, struct weight_sums b) {
  return (struct weight_sums){a.weight + b.weight, a.slope + b.slope};
}

/* The relations of long lists do not fit, and are made again, piece by piece, for every sum. */
void relate_tile(const struct workspace *workspace, const struct tile *tile) {
  for (uint32_t k = 0; k < tile->count; k += QUAD) {
    const struct stretch stretch = all_of(workspace, &tile->lists[k]);
    if (stretch.end <= LONGEST_LIST)
      workspace->loops->relate(&stretch, workspace->relations[k / QUAD]);
  }
}

static void sum_long_densities(const struct workspace *workspace, struct stretch stretch,
                               struct relations *relations, const float *supports,
                               struct density_sums *sums) {
  if (length_of(&stretch) <= LONGEST_LIST) {
    workspace->loops->relate(&stretch, relations);
    workspace->loops->density(&workspace->constants, relations, length_of(&stretch), supports,
                              sums);
    return;
  }
  struct density_sums rest[QUAD];
  sum_long_densities(workspace, split_off(&stretch), relations, supports, rest);
  sum_long_densities(workspace, stretch, relations, supports, sums);
  for (size_t k = 0; k < QUAD; k++) {
    sums[k].number = add_weights(sums[k].number, rest[k].number);
    sums[k].mass = add_weights(sums[k].mass, rest[k].mass);
    sums[k].divergence += rest[k].divergence;
    for (size_t axis = 0; axis < 3; axis++)
      sums[k].curl[axis] += rest[k].curl[axis];
  }
}

void sum_densities(const struct workspace *workspace, const struct tile *tile, uint32_t first,
                   const float *supports, struct density_sums *sums) {
  const struct stretch stretch = all_of(workspace, &tile->lists[first]);
  struct relations *relations = workspace->relations[first / QUAD];
  if (stretch.end <= LONGEST_LIST)
    workspace->loops->density(&workspace->constants, relations, stretch.end, supports, sums);
  else
    sum_long_densities(workspace, stretch, relations, supports, sums);
}

void sum_weights(const struct workspace *workspace, const struct tile *tile, uint32_t first,
                 const float *supports, struct trial_sums *sums) {
  const uint32_t length = tile->lists[first].count;
  if (length <= LONGEST_LIST) {
    workspace->loops->weigh(&workspace->constants, workspace->relations[first / QUAD], length,
                            supports, sums);
    return;
  }
  struct density_sums all[QUAD];
  sum_densities(workspace, tile, first, supports, all);
  for (size_t k = 0; k < QUAD; k++)
    sums[k] = (struct trial_sums){all[k].number, .coincident = (float)length};
}

/* A loop fills in only the sums that it has, so `sums` must be cleared. */
static void sum_long_lists(const struct workspace *workspace, struct stretch stretch,
                           struct loop_sums *sums) {
  if (length_of(&stretch) <= LONGEST_LIST) {
    workspace->loop->sum[workspace->path](&workspace->constants, &stretch, sums);
    return;
  }
  struct loop_sums rest[QUAD] = {0};
  sum_long_lists(workspace, split_off(&stretch), rest);
  sum_long_lists(workspace, stretch, sums);
  for (size_t k = 0; k < QUAD; k++) {
    for (size_t n = 0; n < MOST_TOTALS; n++)
      sums[k].total[n] += rest[k].total[n];
    for (size_t n = 0; n < QUAD; n++)
      sums[k].maximum[n] = max_float(sums[k].maximum[n], rest[k].maximum[n]);
  }
}

void sum_lists(const struct workspace *workspace, const struct neighbours *lists,
               struct loop_sums *sums) {
  const struct stretch stretch = all_of(workspace, lists);
  if (stretch.end <= LONGEST_LIST) {
    workspace->loop->sum[workspace->path](&workspace->constants, &stretch, sums);
    return;
  }
  memset(sums, 0, QUAD * sizeof *sums);
  sum_long_lists(workspace, stretch, sums);
}
