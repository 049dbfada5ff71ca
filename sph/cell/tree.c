/* Builds a cell's tree, and makes room for its view. */
#include "sph/base/memory.h"
#include "sph/cell/order.h"
#include "sph/cell/rebuild.h"
#include "sph/cell/refit.h"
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
  if (count > LEAF_PARTICLES) {
    const uint32_t below = order_halves(builder->points + first, count);
    if (!grow(builder, first, below, error) || !grow(builder, first + below, count - below, error))
      return false;
  }
  builder->nodes.items[index].span.skip = (uint32_t)builder->nodes.count;
  return true;
}

static bool is_worth_sorting(const struct cell *cell, const struct model *model, uint32_t index) {
  const struct span span = cell->nodes[index].span;
  return model->sorted_pairs && cell_has_gas(cell) && span_is_leaf(span, index) &&
         span.count >= SMALLEST_SORTED;
}

/* Its sorts have yet to be filled in. */
static bool make_view(struct cell *cell, const struct model *model, struct error *error) {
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
    if (sort && is_worth_sorting(cell, model, index))
      view->nodes[index].sort = sort++;
  }
  return true;
}

static void fill_sort(struct cell *cell, const struct model *model, tick_t now, uint32_t index) {
  const struct view_node *leaf = &cell->view.nodes[index];
  if (leaf->sort)
    sort_leaf(&cell->view.sorts[leaf->sort - cell->view.sorts], model,
              cell->particles.items + leaf->span.first, leaf->span.count, now);
}

bool cell_prepare_view(struct cell *cell, const struct model *model, tick_t now,
                       struct error *error) {
  if (!make_view(cell, model, error))
    return false;
  for (uint32_t index = 0; index < cell->node_count; index++)
    fill_sort(cell, model, now, index);
  return true;
}

bool cell_begin_rebuild(struct cell *cell, struct rebuild *old, const struct model *model,
                        tick_t now, struct error *error) {
  const uint32_t count = (uint32_t)cell->particles.count;
  old->points = allocate_aligned(count, sizeof *old->points, error);
  if (!old->points || !particles_reserve(model, &old->particles, count, error))
    return false;
  if (cell->source_rates) {
    old->source_rates = cell->source_rates;
    cell->source_rates = allocate(count, sizeof *cell->source_rates, error);
    if (!cell->source_rates)
      return false;
  }
  memcpy(old->particles.items, cell->particles.items, count * sizeof(struct particle));
  memcpy(old->particles.fields, cell->particles.fields, sizeof(float) * count * model->field_count);
  for (uint32_t i = 0; i < count; i++) {
    const struct particle *p = &old->particles.items[i];
    old->points[i].particle = p;
    predict_position(model, p, since_start(model, p, now), old->points[i].position);
  }
  struct builder builder = {.points = old->points};
  const bool grown = grow(&builder, 0, count, error);
  free(cell->nodes);
  cell->nodes = builder.nodes.items;
  cell->node_count = (uint32_t)builder.nodes.count;
  cell->disorder = 0;
  return grown && make_view(cell, model, error);
}

void cell_renew_leaf(struct cell *cell, const struct model *model, tick_t now, uint32_t index) {
  fill_sort(cell, model, now, index);
  cell_fit_leaves(cell, model, now, true, index);
}

void cell_rebuild_block(struct cell *cell, const struct rebuild *old, const struct model *model,
                        tick_t now, uint32_t root) {
  for (uint32_t index = root; index < cell->nodes[root].span.skip; index++) {
    const struct span span = cell->nodes[index].span;
    if (!span_is_leaf(span, index))
      continue;
    order_leaf(old->points + span.first, span.count);
    for (uint32_t i = span.first; i < span.first + span.count; i++) {
      const size_t from = (size_t)(old->points[i].particle - old->particles.items);
      particles_assign(model, &cell->particles, i, &old->particles, from);
      if (old->source_rates)
        cell->source_rates[i] = old->source_rates[from];
    }
    cell_renew_leaf(cell, model, now, index);
  }
}

void rebuild_free(struct rebuild *old) {
  particles_free(&old->particles);
  free(old->source_rates);
  free(old->points);
  *old = (struct rebuild){0};
}

void cell_finish_rebuild(struct cell *cell, struct rebuild *old, const struct model *model,
                         tick_t now) {
  rebuild_free(old);
  cell_fit_parents(cell, model, now, true);
}

bool cell_build(struct cell *cell, const struct model *model, tick_t now, struct error *error) {
  struct rebuild old = {0};
  if (!cell_begin_rebuild(cell, &old, model, now, error)) {
    rebuild_free(&old);
    return false;
  }
  cell_rebuild_block(cell, &old, model, now, 0);
  cell_finish_rebuild(cell, &old, model, now);
  return true;
}

void cell_free(struct cell *cell) {
  particles_free(&cell->particles);
  free(cell->source_rates);
  free(cell->nodes);
  free(cell->view.sources);
  free(cell->view.nodes);
  free(cell->view.sorts);
  *cell = (struct cell){0};
}
