/* Builds a cell's tree. Branches are cut across the middle of their longest side. Inside a leaf the
 * particles are ordered into compact bunches. */
#include "sph/cell/cell.h"
#include "sph/cell/sort.h"
#include "sph/memory.h"

#include <stdlib.h>

enum {
  SMALLEST_SORTED = 24 /* a smaller leaf is cheaper to take whole than its sorts are to keep */
};

struct point {
  double position[3];
  const struct particle *particle;
};

struct builder {
  struct point *points;
  struct {
    struct branch *items;
    size_t count, capacity;
  } branches;
};

static struct box bounds_of(const struct point *points, uint32_t count) {
  struct box box = box_empty();
  for (uint32_t i = 0; i < count; i++)
    box_add(&box, points[i].position);
  return box;
}

static int compare_ids(const void *a, const void *b) {
  const uint64_t first = ((const struct point *)a)->particle->id;
  const uint64_t second = ((const struct point *)b)->particle->id;
  return (first > second) - (first < second);
}

/* Sorts by counting each point's predecessors, which has no branch to mispredict. */
static void sort_along(struct point *points, uint32_t count, size_t axis) {
  struct point unsorted[LEAF_PARTICLES];
  double keys[LEAF_PARTICLES];
  uint64_t ids[LEAF_PARTICLES];
  for (uint32_t i = 0; i < count; i++) {
    unsorted[i] = points[i];
    keys[i] = points[i].position[axis];
    ids[i] = points[i].particle->id;
  }
  uint32_t ranks[LEAF_PARTICLES] = {0};
  for (uint32_t i = 0; i < count; i++) {
    uint32_t rank = 0;
    for (uint32_t j = 0; j < i; j++) {
      const uint32_t before = keys[j] == keys[i] ? ids[j] < ids[i] : keys[j] < keys[i];
      rank += before;
      ranks[j] += 1 - before;
    }
    ranks[i] = rank;
  }
  for (uint32_t i = 0; i < count; i++)
    points[ranks[i]] = unsorted[i];
}

static void order_leaf(struct point *points, uint32_t count) {
  const struct box box = bounds_of(points, count);
  sort_along(points, count, box_longest_axis(&box));
  if (count <= 2 * BUNCH_PARTICLES)
    return;
  const uint32_t first = count > 3 * BUNCH_PARTICLES ? 2 * BUNCH_PARTICLES : BUNCH_PARTICLES;
  if (first > BUNCH_PARTICLES)
    order_leaf(points, first);
  order_leaf(points + first, count - first);
}

/* Moves the first child's points to the front, and returns their number. */
static uint32_t divide(struct point *points, uint32_t count) {
  const struct box box = bounds_of(points, count);
  const size_t axis = box_longest_axis(&box);
  const double plane = box_middle(&box, axis);
  uint32_t below = 0;
  for (uint32_t i = 0; i < count; i++) {
    const struct point point = points[i];
    points[i] = points[below];
    points[below] = point;
    below += point.position[axis] <= plane;
  }
  if (below > 0 && below < count)
    return below;
  qsort(points, count, sizeof *points, compare_ids); /* they are all at one place */
  return count / 2;
}

static bool grow(struct builder *builder, uint32_t first, uint32_t count, struct error *error) {
  const size_t index = builder->branches.count;
  const struct branch branch = {.span = {first, count, 0}};
  if (!ARRAY_APPEND(&builder->branches, branch, error))
    return false;
  if (count <= LEAF_PARTICLES) {
    order_leaf(builder->points + first, count);
  } else {
    const uint32_t below = divide(builder->points + first, count);
    if (!grow(builder, first, below, error) || !grow(builder, first + below, count - below, error))
      return false;
  }
  builder->branches.items[index].span.skip = (uint32_t)builder->branches.count;
  return true;
}

static bool reorder(struct particles *particles, const struct point *points, struct error *error) {
  struct particle *ordered = allocate_aligned(particles->count, sizeof *ordered, error);
  if (!ordered)
    return false;
  for (size_t i = 0; i < particles->count; i++)
    ordered[i] = *points[i].particle;
  free(particles->items);
  *particles = (struct particles){ordered, particles->count, particles->count};
  return true;
}

bool cell_build(struct cell *cell, const struct model *model, tick_t now, struct error *error) {
  const uint32_t count = (uint32_t)cell->particles.count;
  struct builder builder = {.points = allocate_aligned(count, sizeof(struct point), error)};
  if (!builder.points)
    return false;
  for (uint32_t i = 0; i < count; i++) {
    const struct particle *p = &cell->particles.items[i];
    builder.points[i].particle = p;
    predict_position(model, p, model_elapsed(model, p->start, now), builder.points[i].position);
  }
  const bool built =
      grow(&builder, 0, count, error) && reorder(&cell->particles, builder.points, error);
  free(builder.points);
  free(cell->branches);
  cell->branches = builder.branches.items;
  cell->branch_count = (uint32_t)builder.branches.count;
  cell->disorder = 0;
  if (!built || !cell_prepare_view(cell, model, now, error))
    return false;
  cell_refit(cell, model, now, true);
  return true;
}

static bool is_worth_sorting(const struct cell *cell, const struct model *model, uint32_t index) {
  const struct span span = cell->branches[index].span;
  return model->sorted_pairs && span_is_leaf(span, index) && span.count >= SMALLEST_SORTED;
}

bool cell_prepare_view(struct cell *cell, const struct model *model, tick_t now,
                       struct error *error) {
  struct view *view = &cell->view;
  size_t sorted = 0;
  for (uint32_t index = 0; index < cell->branch_count; index++)
    sorted += is_worth_sorting(cell, model, index);
  if (!view->sources)
    view->sources = allocate_aligned(cell->particles.count, sizeof *view->sources, error);
  free(view->patches);
  free(view->sorts);
  view->patches = allocate(cell->branch_count, sizeof *view->patches, error);
  view->sorts = sorted ? allocate_aligned(sorted, sizeof *view->sorts, error) : NULL;
  if (!view->sources || !view->patches || (sorted && !view->sorts))
    return false;

  view->patch_count = cell->branch_count;
  struct leaf_sort *sort = view->sorts;
  for (uint32_t index = 0; index < cell->branch_count; index++) {
    const struct span span = cell->branches[index].span;
    view->patches[index] = (struct patch){.span = span, .time = TICK_NEVER};
    if (sort && is_worth_sorting(cell, model, index)) {
      sort_leaf(sort, model, cell->particles.items + span.first, span.count, now);
      view->patches[index].sort = sort++;
    }
  }
  return true;
}

void cell_free(struct cell *cell) {
  free(cell->particles.items);
  free(cell->branches);
  free(cell->view.sources);
  free(cell->view.patches);
  free(cell->view.sorts);
  *cell = (struct cell){0};
}
