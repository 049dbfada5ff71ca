/* Builds a cell's tree, and makes room for its view. */
#include "sph/base/memory.h"
#include "sph/cell/cell.h"
#include "sph/cell/order.h"
#include "sph/cell/sort.h"

#include <stdlib.h>

enum {
  SMALLEST_SORTED = 24 /* a smaller leaf is cheaper to take whole than its sorts are to keep */
};

struct builder {
  struct point *points;
  struct ARRAY_OF(struct tree_node) nodes;
};

static bool grow(struct builder *builder, uint32_t first, uint32_t count, struct error *error) {
  const size_t index = builder->nodes.count;
  const struct tree_node node = {.span = {first, count, 0}};
  if (!ARRAY_APPEND(&builder->nodes, node, error))
    return false;
  if (count <= LEAF_PARTICLES) {
    order_leaf(builder->points + first, count);
  } else {
    const uint32_t below = order_halves(builder->points + first, count);
    if (!grow(builder, first, below, error) || !grow(builder, first + below, count - below, error))
      return false;
  }
  builder->nodes.items[index].span.skip = (uint32_t)builder->nodes.count;
  return true;
}

/* In place, by following each cycle of the permutation, so that the cell keeps its memory. */
static void reorder(const struct model *model, struct particles *particles, struct point *points) {
  struct particle spare_item;
  float spare_fields[MOST_FIELDS];
  struct particles spare = {&spare_item, spare_fields, 1, 1};
  for (size_t start = 0; start < particles->count; start++) {
    if (!points[start].particle)
      continue;
    particles_assign(model, &spare, 0, particles, start);
    for (size_t to = start, from; points[to].particle; to = from) {
      from = (size_t)(points[to].particle - particles->items);
      points[to].particle = NULL;
      particles_assign(model, particles, to, from == start ? &spare : particles,
                       from == start ? 0 : from);
    }
  }
}

bool cell_build(struct cell *cell, const struct model *model, tick_t now, struct error *error) {
  const uint32_t count = (uint32_t)cell->particles.count;
  struct builder builder = {.points = allocate_aligned(count, sizeof(struct point), error)};
  if (!builder.points)
    return false;
  for (uint32_t i = 0; i < count; i++) {
    const struct particle *p = &cell->particles.items[i];
    particle_fetch_ahead(p);
    builder.points[i].particle = p;
    predict_position(model, p, since_start(model, p, now), builder.points[i].position);
  }
  const bool built = grow(&builder, 0, count, error);
  if (built)
    reorder(model, &cell->particles, builder.points);
  free(builder.points);
  free(cell->nodes);
  cell->nodes = builder.nodes.items;
  cell->node_count = (uint32_t)builder.nodes.count;
  cell->disorder = 0;
  if (!built || !cell_prepare_view(cell, model, now, error))
    return false;
  cell_refit(cell, model, now, true);
  return true;
}

static bool is_worth_sorting(const struct cell *cell, const struct model *model, uint32_t index) {
  const struct span span = cell->nodes[index].span;
  return model->sorted_pairs && cell_has_gas(cell) && span_is_leaf(span, index) &&
         span.count >= SMALLEST_SORTED;
}

bool cell_prepare_view(struct cell *cell, const struct model *model, tick_t now,
                       struct error *error) {
  struct view *view = &cell->view;
  size_t sorted = 0;
  for (uint32_t index = 0; index < cell->node_count; index++)
    sorted += is_worth_sorting(cell, model, index);
  if (!view->sources)
    view->sources = allocate_aligned(cell_has_gas(cell) ? cell->particles.count : 0,
                                     sizeof *view->sources, error);
  free(view->nodes);
  free(view->sorts);
  view->nodes = allocate(cell->node_count, sizeof *view->nodes, error);
  view->sorts = sorted ? allocate_aligned(sorted, sizeof *view->sorts, error) : NULL;
  if (!view->sources || !view->nodes || (sorted && !view->sorts))
    return false;

  view->fields = cell->particles.fields;
  view->node_count = cell->node_count;
  struct leaf_sort *sort = view->sorts;
  for (uint32_t index = 0; index < cell->node_count; index++) {
    const struct span span = cell->nodes[index].span;
    view->nodes[index] = (struct view_node){.span = span, .time = TICK_NEVER};
    if (sort && is_worth_sorting(cell, model, index)) {
      sort_leaf(sort, model, cell->particles.items + span.first, span.count, now);
      view->nodes[index].sort = sort++;
    }
  }
  return true;
}

void cell_free(struct cell *cell) {
  particles_free(&cell->particles);
  free(cell->nodes);
  free(cell->view.sources);
  free(cell->view.nodes);
  free(cell->view.sorts);
  *cell = (struct cell){0};
}
