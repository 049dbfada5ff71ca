/* Each leaf's particles, sorted into slabs along the 13 axes that join a cube to its 26 neighbours.
 * A pair of cells is cut down to the slabs at its interface without reading a particle.
 *
 * Sorts only spare work: the results are the same bits without them. */
#pragma once

#include "sph/cell/view.h"
#include "sph/physics/particle.h"

enum {
  SORT_AXES = 13,
  SORT_SLABS = 8 /* of equal thickness, from one corner of the leaf's box to the opposite one */
};

extern const int8_t sort_axes[SORT_AXES][3];

/* One cache line. When sorted, a particle at `offset` from the low corner of the leaf's box lay in
 * slab (axis . offset - start) * scale. */
struct slabs {
  float start, scale;
  uint64_t up_to[SORT_SLABS - 1]; /* a mask of the particles in slabs 0 to k */
};

struct leaf_sort {
  struct slabs along[SORT_AXES];
};

void sort_leaf(struct leaf_sort *sort, const struct model *model, const struct particle *particles,
               uint32_t count, tick_t now);

/* Where to cut a leaf so that it keeps all its particles within some distance of a box. */
struct cut {
  const struct slabs *slabs; /* NULL to keep everything */
  double limit;              /* along their axis */
  bool forwards;             /* whether to keep what lies before that */
};

/* Two steps, so that the slabs of many leaves can come from memory at once. */
struct cut sort_aim(const struct view_node *leaf, const struct box *box, double distance);
/* A mask of the particles that are kept, and of any places beyond the last. */
uint64_t sort_cut(struct cut cut);
