#include "sph/cell/sort.h"

/* Axis k is direction number k + 1 of 9 x + 3 y + z, and its opposite is number -(k + 1). */
const int8_t sort_axes[SORT_AXES][3] = {
    {0, 0, 1},  {0, 1, -1}, {0, 1, 0}, {0, 1, 1},  {1, -1, -1}, {1, -1, 0}, {1, -1, 1},
    {1, 0, -1}, {1, 0, 0},  {1, 0, 1}, {1, 1, -1}, {1, 1, 0},   {1, 1, 1},
};

static void sort_along(struct slabs *slabs, const int8_t axis[3], float offsets[3][LEAF_PARTICLES],
                       const float sides[3], uint32_t count) {
  const float x = axis[0], y = axis[1], z = axis[2];
  const float range = fabsf(x * sides[0]) + fabsf(y * sides[1]) + fabsf(z * sides[2]);
  const float start = (x * sides[0] + y * sides[1] + z * sides[2] - range) / 2;
  const float scale = (SORT_SLABS - 0.01F) / (range + 1e-30F);
  int32_t numbers[LEAF_PARTICLES];
  for (uint32_t i = 0; i < LEAF_PARTICLES; i++) {
    const float along = x * offsets[0][i] + y * offsets[1][i] + z * offsets[2][i];
    numbers[i] = (int32_t)((along - start) * scale) & (SORT_SLABS - 1);
  }
  uint64_t members[SORT_SLABS] = {0};
  for (uint32_t i = 0; i < count; i++)
    members[numbers[i]] |= (uint64_t)1 << i;

  *slabs = (struct slabs){start, scale, {members[0]}};
  for (size_t slab = 1; slab < SORT_SLABS - 1; slab++)
    slabs->up_to[slab] = slabs->up_to[slab - 1] | members[slab];
}

void sort_leaf(struct leaf_sort *sort, const struct model *model, const struct particle *particles,
               uint32_t count, tick_t now) {
  double positions[LEAF_PARTICLES][3];
  struct box box = box_empty();
  for (uint32_t i = 0; i < count; i++) {
    const struct particle *p = &particles[i];
    predict_position(model, p, since_start(model, p, now), positions[i]);
    box_add(&box, positions[i]);
  }
  float offsets[3][LEAF_PARTICLES] = {0};
  float sides[3];
  for (size_t k = 0; k < 3; k++) {
    sides[k] = (float)box_side(&box, k);
    for (uint32_t i = 0; i < count; i++)
      offsets[k][i] = (float)(positions[i][k] - box.low[k]);
  }
  for (size_t axis = 0; axis < SORT_AXES; axis++)
    sort_along(&sort->along[axis], sort_axes[axis], offsets, sides, count);
}

struct cut sort_aim(const struct view_node *leaf, const struct box *box, double distance) {
  static const double lengths[] = {0, 1, 1.4143, 1.7321};
  if (!leaf->sort)
    return (struct cut){0};

  /* Look from the box towards where the leaf sticks out of reach. */
  int32_t number = 0;
  size_t used = 0;
  double corner = 0; /* the box's farthest, in that direction from the leaf's low corner */
  for (size_t k = 0; k < 3; k++) {
    const int32_t sign =
        (leaf->box.high[k] > box->high[k] + distance) - (leaf->box.low[k] < box->low[k] - distance);
    corner += max_double(sign * (box->high[k] - leaf->box.low[k]),
                         sign * (box->low[k] - leaf->box.low[k]));
    number = 3 * number + sign;
    used += sign != 0;
  }
  if (number == 0)
    return (struct cut){0};

  const bool forwards = number > 0;
  const struct slabs *slabs = &leaf->sort->along[(forwards ? number : -number) - 1];
  __builtin_prefetch(slabs);
  const double limit = corner + (distance + leaf->spread) * lengths[used];
  return (struct cut){slabs, forwards ? limit : -limit, forwards};
}

uint64_t sort_cut(struct cut cut) {
  const struct slabs *slabs = cut.slabs;
  if (!slabs)
    return UINT64_MAX;
  const double rounding = cut.forwards ? 1 + 1e-3 : -1e-3;
  /* So many slabs are within reach forwards, and beyond it backwards. No branch waits for them. */
  const double exact = (cut.limit - slabs->start) * slabs->scale + rounding;
  const uint32_t count = (uint32_t)min_double(SORT_SLABS, max_double(0, exact));
  const uint64_t some = slabs->up_to[(count + SORT_SLABS - 2) % (SORT_SLABS - 1)];
  const uint64_t first = (some & -(uint64_t)(count > 0)) | -(uint64_t)(count == SORT_SLABS);
  return cut.forwards ? first : ~first;
}
