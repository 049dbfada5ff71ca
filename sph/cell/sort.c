#include "sph/cell/sort.h"

/* A counting sort: particles in one bucket stay unordered, which the slack allows for. */
enum {
  BUCKETS = 32
};

/* Axis k points along direction number 14 + k of (x + 1) 9 + (y + 1) 3 + (z + 1). Direction 13 is
 * zero, and 12 - k is the opposite of axis k. */
static const int8_t axes[SORT_AXES][3] = {
    {0, 0, 1},  {0, 1, -1}, {0, 1, 0}, {0, 1, 1},  {1, -1, -1}, {1, -1, 0}, {1, -1, 1},
    {1, 0, -1}, {1, 0, 0},  {1, 0, 1}, {1, 1, -1}, {1, 1, 0},   {1, 1, 1},
};

static size_t order_offset(struct span leaf, size_t axis) {
  return (size_t)leaf.first * SORT_AXES + axis * leaf.count;
}

/* `offsets` are from the low corner of a box with these sides. */
static void sort_axis(float offsets[3][LEAF_PARTICLES], const float sides[3], uint32_t count,
                      const int8_t axis[3], uint8_t *order) {
  float lowest = 0;
  float range = 0;
  for (size_t k = 0; k < 3; k++) {
    lowest += min_float(0, (float)axis[k] * sides[k]);
    range += fabsf((float)axis[k] * sides[k]);
  }
  const float scale = range > 1e-30F ? (BUCKETS - 0.01F) / range : 0;
  const float x = axis[0], y = axis[1], z = axis[2];
  int32_t buckets[LEAF_PARTICLES];
  for (uint32_t i = 0; i < LEAF_PARTICLES; i++) {
    const float along = x * offsets[0][i] + y * offsets[1][i] + z * offsets[2][i];
    buckets[i] = (int32_t)((along - lowest) * scale) & (BUCKETS - 1);
  }
  uint8_t places[BUCKETS] = {0};
  for (uint32_t i = 0; i < count; i++)
    places[buckets[i]]++;
  for (uint32_t bucket = 0, filled = 0; bucket < BUCKETS; bucket++) {
    const uint8_t size = places[bucket];
    places[bucket] = (uint8_t)filled;
    filled += size;
  }
  for (uint32_t i = 0; i < count; i++)
    order[places[buckets[i]]++] = (uint8_t)i;
}

void sort_leaf(const struct model *model, const struct particle *particles, struct span leaf,
               tick_t now, uint8_t *orders) {
  double positions[LEAF_PARTICLES][3];
  struct box box = box_empty();
  for (uint32_t i = 0; i < leaf.count; i++) {
    const struct particle *p = &particles[leaf.first + i];
    predict_position(model, p, model_elapsed(model, p->start, now), positions[i]);
    box_add(&box, positions[i]);
  }
  float offsets[3][LEAF_PARTICLES] = {0};
  float sides[3];
  for (size_t k = 0; k < 3; k++) {
    sides[k] = (float)box_side(&box, k);
    for (uint32_t i = 0; i < leaf.count; i++)
      offsets[k][i] = (float)(positions[i][k] - box.low[k]);
  }
  for (size_t axis = 0; axis < SORT_AXES; axis++)
    sort_axis(offsets, sides, leaf.count, axes[axis], orders + order_offset(leaf, axis));
}

float sort_slack(const struct box *box, float spread) {
  /* A bucket is a share of the diagonal at sorting time, which was at most this long. */
  const float diagonal = 1.75F * ((float)box_extent(box) + spread);
  return spread + diagonal / BUCKETS;
}

uint64_t sort_slab(const struct view *view, const struct patch *leaf, const struct box *box,
                   double distance) {
  static const double lengths[] = {0, 1, 1.4143, 1.7321};
  const uint32_t count = leaf->span.count;
  const uint64_t everyone = UINT64_MAX >> (LEAF_PARTICLES - count);
  if (!view->orders)
    return everyone;

  /* Look from the box towards where the leaf sticks out of reach. */
  double direction[3];
  double corner[3];
  int32_t number = 0;
  size_t used = 0;
  for (size_t k = 0; k < 3; k++) {
    const int32_t sign =
        (leaf->box.high[k] > box->high[k] + distance) - (leaf->box.low[k] < box->low[k] - distance);
    direction[k] = sign;
    corner[k] = sign > 0 ? box->high[k] : box->low[k];
    number = 3 * number + sign;
    used += sign != 0;
  }
  if (number == 0)
    return everyone;

  const ptrdiff_t stride = number > 0 ? 1 : -1;
  const uint8_t *order = view->orders + order_offset(leaf->span, (size_t)(number * stride - 1));
  const uint8_t *nearest = number > 0 ? order : order + count - 1;
  const struct source *sources = view->sources + leaf->span.first;
  const double limit = (distance + leaf->slack) * lengths[used];

  /* Once one particle is beyond the limit, all that follow it are out of reach. */
  uint64_t slab = 0;
  for (ptrdiff_t rank = 0; rank < count; rank++) {
    const uint8_t i = nearest[rank * stride];
    const double *x = sources[i].motion.position;
    if (direction[0] * (x[0] - corner[0]) + direction[1] * (x[1] - corner[1]) +
            direction[2] * (x[2] - corner[2]) >
        limit)
      break;
    slab |= (uint64_t)1 << i;
  }
  return slab;
}

const uint8_t *sort_order(const struct view *view, struct span leaf, size_t axis,
                          double direction[3]) {
  const int8_t *along = axes[axis];
  const double length = sqrt(along[0] * along[0] + along[1] * along[1] + along[2] * along[2]);
  for (size_t k = 0; k < 3; k++)
    direction[k] = along[k] / length;
  return view->orders ? view->orders + order_offset(leaf, axis) : NULL;
}
