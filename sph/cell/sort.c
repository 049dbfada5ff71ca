#include "sph/cell/sort.h"

void sort_leaf(struct leaf_sort *sort, const struct model *model, const struct particle *particles,
               uint32_t count, tick_t now) {
  double positions[LEAF_PARTICLES][3];
  struct box box = box_empty();
  for (uint32_t i = 0; i < count; i++) {
    const struct particle *p = &particles[i];
    predict_position(model, p, since_start(model, p, now), positions[i]);
    box_add(&box, positions[i]);
  }
  *sort = (struct leaf_sort){0};
  for (size_t axis = 0; axis < 3; axis++) {
    const float scale = (SORT_SLABS - 0.01F) / ((float)box_side(&box, axis) + 1e-30F);
    uint64_t *below = sort->below[axis];
    for (uint32_t i = 0; i < count; i++) {
      const int32_t slab = (int32_t)((float)(positions[i][axis] - box.low[axis]) * scale);
      below[1 + (slab & (SORT_SLABS - 1))] |= (uint64_t)1 << i;
    }
    for (size_t slab = 1; slab <= SORT_SLABS; slab++)
      below[slab] |= below[slab - 1];
    sort->scale[axis] = scale;
  }
}
