#include "sph/cell/sort.h"

/* Axis k is direction number k + 1 of 9 x + 3 y + z, and its opposite is number -(k + 1). */
const int8_t sort_axes[SORT_AXES][3] = {
    {0, 0, 1},  {0, 1, -1}, {0, 1, 0}, {0, 1, 1},  {1, -1, -1}, {1, -1, 0}, {1, -1, 1},
    {1, 0, -1}, {1, 0, 0},  {1, 0, 1}, {1, 1, -1}, {1, 1, 0},   {1, 1, 1},
};

/* An offset from the box's low corner lies in slab (axis . offset - start) * scale. */
struct ruler {
  float start, scale;
};

static inline struct ruler ruler_along(const int8_t axis[3], const float sides[3]) {
  float sum = 0;
  float range = 0;
  for (size_t k = 0; k < 3; k++) {
    sum += (float)axis[k] * sides[k];
    range += fabsf((float)axis[k] * sides[k]);
  }
  return (struct ruler){(sum - range) / 2, (SORT_SLABS - 0.01F) / (range + 1e-30F)};
}

static void sort_axis(struct leaf_sort *sort, size_t axis, float offsets[3][LEAF_PARTICLES],
                      uint32_t count) {
  const struct ruler ruler = ruler_along(sort_axes[axis], sort->sides);
  const float x = sort_axes[axis][0], y = sort_axes[axis][1], z = sort_axes[axis][2];
  int32_t slabs[LEAF_PARTICLES];
  for (uint32_t i = 0; i < LEAF_PARTICLES; i++) {
    const float along = x * offsets[0][i] + y * offsets[1][i] + z * offsets[2][i];
    slabs[i] = (int32_t)((along - ruler.start) * ruler.scale) & (SORT_SLABS - 1);
  }
  uint64_t members[SORT_SLABS] = {0};
  for (uint32_t i = 0; i < count; i++)
    members[slabs[i]] |= (uint64_t)1 << i;
  uint64_t so_far = 0;
  for (size_t slab = 0; slab < SORT_SLABS - 1; slab++) {
    so_far |= members[slab];
    sort->up_to[axis][slab] = so_far;
  }
}

void sort_leaf(struct leaf_sort *sort, const struct model *model, const struct particle *particles,
               uint32_t count, tick_t now) {
  double positions[LEAF_PARTICLES][3];
  struct box box = box_empty();
  for (uint32_t i = 0; i < count; i++) {
    const struct particle *p = &particles[i];
    predict_position(model, p, model_elapsed(model, p->start, now), positions[i]);
    box_add(&box, positions[i]);
  }
  float offsets[3][LEAF_PARTICLES] = {0};
  for (size_t k = 0; k < 3; k++) {
    sort->sides[k] = (float)box_side(&box, k);
    for (uint32_t i = 0; i < count; i++)
      offsets[k][i] = (float)(positions[i][k] - box.low[k]);
  }
  for (size_t axis = 0; axis < SORT_AXES; axis++)
    sort_axis(sort, axis, offsets, count);
}

uint64_t sort_cut(const struct patch *leaf, const struct box *image, const struct box *box,
                  double distance) {
  static const double lengths[] = {0, 1, 1.4143, 1.7321};
  const uint64_t everyone = UINT64_MAX >> (LEAF_PARTICLES - leaf->span.count);
  if (!leaf->sort)
    return everyone;

  /* Look from the box towards where the leaf sticks out of reach. */
  int32_t number = 0;
  size_t used = 0;
  double corner = 0; /* the box's farthest, in that direction from the leaf's low corner */
  for (size_t k = 0; k < 3; k++) {
    const int32_t sign =
        (image->high[k] > box->high[k] + distance) - (image->low[k] < box->low[k] - distance);
    corner +=
        max_double(sign * (box->high[k] - image->low[k]), sign * (box->low[k] - image->low[k]));
    number = 3 * number + sign;
    used += sign != 0;
  }
  if (number == 0)
    return everyone;

  const bool forwards = number > 0;
  const size_t axis = (size_t)(forwards ? number : -number) - 1;
  const struct ruler ruler = ruler_along(sort_axes[axis], leaf->sort->sides);
  const double limit = corner + (distance + leaf->spread) * lengths[used];
  const double rounding = 1e-3;
  const double slab = forwards ? (limit - ruler.start) * ruler.scale + rounding
                               : (-limit - ruler.start) * ruler.scale - rounding - 1;
  /* Forwards, these slabs are within reach. Backwards, they are beyond it. */
  const uint64_t first_slabs = slab < 0                ? 0
                               : slab < SORT_SLABS - 1 ? leaf->sort->up_to[axis][(size_t)slab]
                                                       : everyone;
  return forwards ? first_slabs : everyone & ~first_slabs;
}
