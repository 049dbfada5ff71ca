#include "sph/loops/gather.h"

#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

/* Records and bunches are addressed by 32-bit offsets. */
static const size_t MOST_LEAVES = UINT32_MAX / sizeof(struct bunch) / LEAF_BUNCHES;
static const size_t MOST_RECORDS = INT32_MAX / RECORD_FLOATS - BUNCH_PARTICLES;

/* Beyond every support, and a float still holds its square. */
static const struct record NOWHERE = {.position = {1e19F}};

static bool make_bunches(const struct workspace *workspace, const struct run *runs, size_t count,
                         struct bunches *bunches, struct error *error) {
  if (count > bunches->capacity) {
    const size_t groups = (count + count / 2) / BUNCH_PARTICLES + 1;
    free(bunches->items);
    *bunches = (struct bunches){0};
    bunches->items = allocate_aligned(
        groups, BUNCH_PARTICLES * sizeof *bunches->items + 2 * sizeof *bunches->bounds, error);
    if (!bunches->items)
      return false;
    bunches->capacity = groups * BUNCH_PARTICLES;
    bunches->bounds = (struct areas *)(bunches->items + bunches->capacity);
    bunches->group_bounds = bunches->bounds + groups;
  }
  bunches->count = count;
  workspace->loops->bundle(workspace->records.items, runs, bunches);
  return true;
}

static bool place_centres(const struct block *block, struct workspace *workspace,
                          const struct centre *own, struct error *error) {
  if (!ARRAY_RESERVE(&workspace->centres, block->link_count, error))
    return false;
  for (size_t link = 0; link < block->link_count; link++) {
    const double *shift = block->links[link].shift;
    workspace->centres.items[link] =
        (struct centre){{own->at[0] - shift[0], own->at[1] - shift[1], own->at[2] - shift[2]}};
    if (block->links[link].view)
      __builtin_prefetch(&block->links[link].view->nodes[0].box);
  }
  return true;
}

static bool gather_targets(const struct block *block, struct workspace *workspace,
                           struct error *error) {
  const struct box *box = &workspace->group.box;
  const struct centre centre = {{box_middle(box, 0), box_middle(box, 1), box_middle(box, 2)}};
  workspace->records.count = workspace->target_count + 1;
  if (!place_centres(block, workspace, &centre, error) ||
      !ARRAY_RESERVE(&workspace->records, workspace->records.count, error))
    return false;
  workspace->loops->convert_targets(block->cell->view.sources, workspace->targets, &centre,
                                    workspace->group.targets, workspace->with_state,
                                    workspace->records.items);
  workspace->records.items[workspace->target_count] = NOWHERE;
  return true;
}

/* Rounds as the records do, so it bounds them exactly. */
static struct area area_of(const struct view_node *node, const struct centre *centre,
                           bool symmetric) {
  struct area area = {.reach_squared = symmetric ? node->support * node->support : 0};
  for (size_t axis = 0; axis < 3; axis++) {
    area.low[axis] = (float)(node->box.low[axis] - centre->at[axis]);
    area.high[axis] = (float)(node->box.high[axis] - centre->at[axis]);
  }
  return area;
}

/* The targets that a node may matter to, as its cell sees them. */
struct audience {
  struct box box;
  float radius;
};

/* Narrows the audience to the targets that touch a leaf, if they are few. Returns whether any does.
 */
static bool narrow_audience(const struct workspace *workspace, const struct centre *centre,
                            const struct area *leaf, struct audience *audience) {
  float low[QUAD] = {INFINITY, INFINITY, INFINITY, INFINITY};
  float high[QUAD] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
  const uint32_t count = workspace->loops->find_touched(&workspace->target_bunches,
                                                        workspace->records.items, leaf, low, high);
  if (count == 0 || count > FEW_TARGETS)
    return count > 0;
  for (size_t axis = 0; axis < 3; axis++) {
    audience->box.low[axis] = centre->at[axis] + low[axis];
    audience->box.high[axis] = centre->at[axis] + high[axis];
  }
  audience->radius = high[3];
  return true;
}

static double range_between(const struct workspace *workspace, const struct audience *audience,
                            const struct view_node *node) {
  return GATHER_MARGIN *
         max_float(audience->radius, workspace->loop->symmetric ? node->support : 0);
}

static bool find_leaves(const struct block *block, struct workspace *workspace, uint32_t link,
                        struct error *error) {
  const struct view *view = block->links[link].view;
  const struct centre *centre = &workspace->centres.items[link];
  const struct audience all = {box_seen_from(&workspace->group.box, block->links[link].shift),
                               workspace->group.most_radius};
  const size_t most = workspace->leaves.count + view->node_count;
  if (!ARRAY_RESERVE(&workspace->leaves, most, error) ||
      !ARRAY_RESERVE(&workspace->cuts, most, error))
    return false;
  for (uint32_t index = 0; index < view->node_count;) {
    const struct view_node *node = &view->nodes[index];
    __builtin_prefetch(&view->nodes[node->span.skip].box);
    const bool leaf = span_is_leaf(node->span, index);
    struct audience audience = all;
    bool near =
        box_reaches(&all.box, node->box.low, node->box.high, range_between(workspace, &all, node));
    if (near && !workspace->group.even) {
      const struct area area = area_of(node, centre, workspace->loop->symmetric);
      near = leaf ? narrow_audience(workspace, centre, &area, &audience)
                  : workspace->loops->touches(&workspace->target_bunches, &area);
    }
    if (near && leaf) {
      workspace->cuts.items[workspace->leaves.count] =
          sort_aim(node, &audience.box, range_between(workspace, &audience, node));
      workspace->leaves.items[workspace->leaves.count++] = (struct near_leaf){
          view->sources + node->span.first, leaf_mask(node->span.count), link, node->span.first};
    }
    index = near ? index + 1 : node->span.skip;
  }
  return true;
}

/* Lists the runs of the leaves' chosen particles. Returns the end of their records. */
static size_t list_runs(struct workspace *workspace) {
  struct run *run = workspace->runs.items;
  size_t end = workspace->records.count;
  for (size_t n = 0; n < workspace->leaves.count; n++) {
    const struct near_leaf *leaf = &workspace->leaves.items[n];
    const uint64_t counts = count_bits_by_bunch(leaf->chosen);
    for (uint32_t k = 0; k < LEAF_PARTICLES; k += BUNCH_PARTICLES) {
      const uint32_t count = (uint8_t)(counts >> k);
      *run = (struct run){(uint32_t)end, count};
      run += count > 0;
      end += count;
    }
  }
  workspace->runs.count = (size_t)(run - workspace->runs.items);
  return end;
}

static bool gather_sources(struct workspace *workspace, struct error *error) {
  const size_t first = workspace->records.count, leaves = workspace->leaves.count;
  if (!ARRAY_RESERVE(&workspace->runs, leaves * LEAF_BUNCHES, error) ||
      !ARRAY_APPEND(&workspace->leaves, (struct near_leaf){0}, error))
    return false;
  workspace->leaves.count = leaves;
  const size_t end = workspace->records.count = list_runs(workspace);
  if (end > MOST_RECORDS || leaves > MOST_LEAVES)
    return fail(error, "a smoothing length spans over %zu particles; lower SPH:h_max", end);
  if (!ARRAY_RESERVE(&workspace->origins, end, error) ||
      !ARRAY_RESERVE(&workspace->records, end, error))
    return false;
  /* Lists are padded with their targets' records, which have nobody behind them to wake. */
  const struct run targets = workspace->group.targets;
  memset(workspace->origins.items + targets.first, 0, targets.count * sizeof(struct origin));
  workspace->group.highest_bin = workspace->loops->convert(
      workspace->leaves.items, leaves, workspace->centres.items, workspace->with_state,
      workspace->records.items + first, workspace->origins.items + first);
  workspace->counts.records += end - first;
  return true;
}

/* Reads no more than `count`, since a task may be writing the fields after those. */
static inline void copy_fields(float *to, size_t plane, const float *from, size_t count) {
  for (; count >= RECORD_FLOATS; count -= RECORD_FLOATS, from += RECORD_FLOATS, to += plane)
    memcpy(to, from, sizeof(struct record));
  for (; count >= QUAD; count -= QUAD, from += QUAD, to += QUAD)
    memcpy(to, from, QUAD * sizeof *to);
  for (size_t k = 0; count > 0 && k < QUAD; k++)
    to[k] = k < count ? from[k] : 0;
}

static bool gather_fields(const struct block *block, struct workspace *workspace,
                          struct error *error) {
  const size_t count = workspace->loop->shared_fields, stride = block->model->field_count;
  if (count == 0)
    return true;
  const size_t first = workspace->loop->first_field;
  const size_t plane = workspace->records.count * RECORD_FLOATS;
  if (!ARRAY_RESERVE(&workspace->fields, ((count - 1) / RECORD_FLOATS + 1) * plane, error))
    return false;
  workspace->fields.plane = plane;
  const struct run targets = workspace->group.targets;
  for (size_t k = targets.first; k < targets.first + targets.count; k++)
    copy_fields(workspace->fields.items + k * RECORD_FLOATS, plane,
                block->cell->view.fields + first + workspace->targets[k].particle * stride, count);

  float *to = workspace->fields.items + (size_t)(workspace->target_count + 1) * RECORD_FLOATS;
  for (size_t k = 0; k < workspace->leaves.count; k++) {
    const struct near_leaf *leaf = &workspace->leaves.items[k];
    const float *from = block->links[leaf->link].view->fields + first + leaf->first * stride;
    for (uint64_t rest = leaf->chosen; rest; rest &= rest - 1, to += RECORD_FLOATS)
      copy_fields(to, plane, from + lowest_bit(rest) * stride, count);
  }
  return true;
}

bool gather_group(const struct block *block, struct workspace *workspace, size_t target_runs,
                  struct error *error) {
  if (!gather_targets(block, workspace, error) ||
      !make_bunches(workspace, workspace->target_runs, target_runs, &workspace->target_bunches,
                    error))
    return false;
  workspace->leaves.count = 0;
  for (uint32_t link = 0; link < block->link_count; link++)
    if (block->links[link].view && !find_leaves(block, workspace, link, error))
      return false;
  for (size_t n = 0; n < workspace->leaves.count; n++)
    workspace->leaves.items[n].chosen &= sort_cut(&workspace->cuts.items[n]);
  return gather_sources(workspace, error) &&
         make_bunches(workspace, workspace->runs.items, workspace->runs.count,
                      &workspace->source_bunches, error) &&
         gather_fields(block, workspace, error);
}

bool gather_again(const struct block *block, struct workspace *workspace, struct error *error) {
  return gather_targets(block, workspace, error) && gather_sources(workspace, error) &&
         gather_fields(block, workspace, error);
}
