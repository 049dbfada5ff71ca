#include "sph/cell/order.h"

#include <stdlib.h>

/* Measures along the longest side of a box, from 0 to about 1. It leans a little, so that a cut
 * through one plane of a lattice leaves two compact pieces. */
struct ruler {
  double origin[3], step[3];
};

static struct box bounds_of(const struct point *points, uint32_t count) {
  struct box box = box_empty();
  for (uint32_t i = 0; i < count; i++)
    box_add(&box, points[i].position);
  return box;
}

static struct ruler ruler_along(const struct box *box) {
  static const double lean[3] = {1, 1 / 61.0, 1 / 1021.0};
  const size_t axis = box_longest_axis(box);
  struct ruler ruler = {.origin = {box->low[0], box->low[1], box->low[2]}};
  for (size_t k = 0; k < 3; k++)
    ruler.step[(axis + k) % 3] = lean[k] / (box_side(box, axis) + 1e-300);
  return ruler;
}

static double mark_of(const struct ruler *ruler, const struct point *point) {
  double mark = 0;
  for (size_t axis = 0; axis < 3; axis++)
    mark += (point->position[axis] - ruler->origin[axis]) * ruler->step[axis];
  return mark;
}

static int compare_ids(const void *a, const void *b) {
  const uint64_t first = ((const struct point *)a)->particle->id;
  const uint64_t second = ((const struct point *)b)->particle->id;
  return (first > second) - (first < second);
}

/* Sorts by counting each point's predecessors, which the compiler vectorises. */
static void sort_along(const struct ruler *ruler, struct point *points, uint32_t count) {
  struct point unsorted[LEAF_PARTICLES];
  float marks[LEAF_PARTICLES];
  for (uint32_t i = 0; i < count; i++) {
    unsorted[i] = points[i];
    marks[i] = (float)mark_of(ruler, &points[i]);
  }
  uint32_t ranks[LEAF_PARTICLES] = {0};
  for (uint32_t j = 0; j < count; j++)
    for (uint32_t i = 0; i < count; i++)
      ranks[i] += marks[j] < marks[i];

  /* Points with the same mark have the same rank, and then go by their IDs. */
  uint8_t sharing[LEAF_PARTICLES] = {0};
  for (uint32_t i = 0; i < count; i++)
    points[ranks[i] + sharing[ranks[i]]++] = unsorted[i];
  for (uint32_t rank = 0; rank < count; rank++)
    if (sharing[rank] > 1)
      qsort(points + rank, sharing[rank], sizeof *points, compare_ids);
}

void order_leaf(struct point *points, uint32_t count) {
  const struct box box = bounds_of(points, count);
  const struct ruler ruler = ruler_along(&box);
  sort_along(&ruler, points, count);
  if (count <= 2 * BUNCH_PARTICLES)
    return;
  const uint32_t first = count > 3 * BUNCH_PARTICLES ? 2 * BUNCH_PARTICLES : BUNCH_PARTICLES;
  if (first > BUNCH_PARTICLES)
    order_leaf(points, first);
  order_leaf(points + first, count - first);
}

/* Moves the points up to the mark to the front, and returns their number. A stretch's marks come
 * first, or each swap would wait for the last one's arithmetic. */
static uint32_t partition(const struct ruler *ruler, double mark, struct point *points,
                          uint32_t count) {
  uint32_t below = 0, lower[LEAF_PARTICLES] = {0};
  for (uint32_t first = 0; first < count; first += LEAF_PARTICLES) {
    const uint32_t end = (uint32_t)min_whole(first + LEAF_PARTICLES, count);
    uint32_t found = 0;
    for (uint32_t i = first; i < end; i++) {
      lower[found] = i;
      found += mark_of(ruler, &points[i]) <= mark;
    }
    for (uint32_t k = 0; k < found; k++, below++) {
      const struct point point = points[lower[k]];
      points[lower[k]] = points[below];
      points[below] = point;
    }
  }
  return below;
}

/* Moves a cut at mark 0.5 to where the lower part has only full bunches, which fill the vectors.
 * It stays if that would take it across a gap. */
static uint32_t round_cut(const struct ruler *ruler, struct point *points, uint32_t count,
                          uint32_t cut) {
  const uint32_t wanted = (cut + BUNCH_PARTICLES / 2) / BUNCH_PARTICLES * BUNCH_PARTICLES;
  if (wanted == 0 || wanted == cut || wanted >= count)
    return cut;
  /* Only a slab of about two bunches next to the cut is sorted. */
  const double width = min_double(0.25, 2.0 * BUNCH_PARTICLES / count);
  const uint32_t first = wanted < cut ? partition(ruler, 0.5 - width, points, cut) : cut;
  const uint32_t end =
      wanted < cut ? cut : cut + partition(ruler, 0.5 + width, points + cut, count - cut);
  if (wanted < first || wanted > end || end - first > LEAF_PARTICLES)
    return cut;
  sort_along(ruler, points + first, end - first);
  return wanted;
}

uint32_t order_halves(struct point *points, uint32_t count) {
  const struct box box = bounds_of(points, count);
  const struct ruler ruler = ruler_along(&box);
  const uint32_t cut = partition(&ruler, 0.5, points, count);
  if (cut > 0 && cut < count)
    return round_cut(&ruler, points, count, cut);
  qsort(points, count, sizeof *points, compare_ids); /* they are all at one place */
  return count / 2;
}
