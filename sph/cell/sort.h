/* Each leaf's particles, sorted into slabs along the three axes. A leaf is cut down to the slabs
 * that are within reach of a box without reading a particle.
 *
 * Sorts only spare work: the results are the same bits without them. */
#pragma once

#include "sph/cell/view.h"
#include "sph/physics/particle.h"

enum {
  SORT_SLABS = 8 /* of equal thickness, from one face of the leaf's box to the opposite one */
};

/* When sorted, a particle at `offset` from the low corner of the leaf's box lay in slab
 * offset * scale. */
struct leaf_sort {
  float scale[3];
  uint64_t below[3][SORT_SLABS + 1]; /* a mask of the particles in the slabs before each */
} __attribute__((aligned(64)));

void sort_leaf(struct leaf_sort *sort, const struct model *model, const struct particle *particles,
               uint32_t count, tick_t now);

/* Where to cut a leaf so that it keeps all its particles within some distance of a box. */
struct cut {
  const struct leaf_sort *sort; /* NULL to keep everything */
  float low[3], high[3];        /* from the low corner of its box */
};

/* Two steps, so that the slabs of many leaves can come from memory at once. */
static inline struct cut sort_aim(const struct view_node *leaf, const struct box *box,
                                  double distance) {
  struct cut cut = {.sort = leaf->sort};
  for (size_t line = 0; line < sizeof *cut.sort; line += 64)
    fetch_ahead(cut.sort, line);
  for (size_t axis = 0; axis < 3; axis++) {
    cut.low[axis] = (float)(box->low[axis] - leaf->box.low[axis] - (distance + leaf->spread));
    cut.high[axis] = (float)(box->high[axis] - leaf->box.low[axis] + (distance + leaf->spread));
  }
  return cut;
}

/* A mask of the particles that are kept, and perhaps of places beyond the last. */
static inline uint64_t sort_cut(const struct cut *cut) {
  const float rounding = 1e-3F;
  uint64_t kept = UINT64_MAX;
  for (size_t axis = 0; cut->sort && axis < 3; axis++) {
    const float scale = cut->sort->scale[axis];
    const float first = min_float(max_float(cut->low[axis] * scale - rounding, 0), SORT_SLABS);
    const float end = min_float(max_float(cut->high[axis] * scale + (1 + rounding), 0), SORT_SLABS);
    kept &= cut->sort->below[axis][(int32_t)end] & ~cut->sort->below[axis][(int32_t)first];
  }
  return kept;
}
