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

struct leaf_sort {
  float sides[3];                            /* of the box when it was sorted */
  uint64_t up_to[SORT_AXES][SORT_SLABS - 1]; /* a mask of the particles in slabs 0 to k */
};

void sort_leaf(struct leaf_sort *sort, const struct model *model, const struct particle *particles,
               uint32_t count, tick_t now);

/* A mask of the leaf's particles that includes all within `distance` of the box. `image` is the
 * leaf's own box, or a shifted copy of it. */
uint64_t sort_cut(const struct patch *leaf, const struct box *image, const struct box *box,
                  double distance);
