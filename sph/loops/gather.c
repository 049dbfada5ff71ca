#include "sph/loops/gather.h"

#include "sph/memory.h"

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
    __builtin_prefetch(&block->links[link].view->nodes[0].box);
  }
  return true;
}

static bool gather_targets(const struct block *block, struct workspace *workspace,
                           const struct centre *centre, size_t runs, struct error *error) {
  workspace->records.count = workspace->target_count + 1;
  if (!ARRAY_RESERVE(&workspace->records, workspace->records.count, error))
    return false;
  workspace->loops->convert_targets(block->cell->view.sources, workspace->targets, centre,
                                    workspace->group.targets, workspace->with_state,
                                    workspace->records.items);
  workspace->records.items[workspace->target_count] = NOWHERE;
  return make_bunches(workspace, workspace->target_runs, runs, &workspace->target_bunches, error);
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

static bool find_leaves(const struct block *block, struct workspace *workspace, uint32_t link,
                        struct error *error) {
  const struct view *view = block->links[link].view;
  const struct box seen = box_seen_from(&workspace->group.box, block->links[link].shift);
  if (!ARRAY_RESERVE(&workspace->leaves, workspace->leaves.count + view->node_count, error))
    return false;
  for (uint32_t index = 0; index < view->node_count;) {
    const struct view_node *node = &view->nodes[index];
    __builtin_prefetch(&view->nodes[node->span.skip].box);
    const double distance =
        GATHER_MARGIN *
        max_float(workspace->group.most_radius, workspace->loop->symmetric ? node->support : 0);
    bool near = box_reaches(&seen, node->box.low, node->box.high, distance);
    if (near && !workspace->group.even) {
      const struct area area =
          area_of(node, &workspace->centres.items[link], workspace->loop->symmetric);
      near = workspace->loops->touches(&workspace->target_bunches, &area);
    }
    if (near && span_is_leaf(node->span, index))
      workspace->leaves.items[workspace->leaves.count++] =
          (struct near_leaf){node, link, sort_aim(node, &seen, distance), 0};
    index = near ? index + 1 : node->span.skip;
  }
  return true;
}

/* Lists the origins and runs of a leaf's chosen particles. */
static void place_leaf(const struct block *block, struct workspace *workspace,
                       const struct near_leaf *leaf) {
  const uint32_t link = leaf->link;
  const struct source *sources = block->links[link].view->sources + leaf->node->span.first;
  struct origin *origin = workspace->origins.items + workspace->records.count;
  for (uint64_t rest = leaf->chosen; rest; rest &= rest - 1) {
    origin->source = &sources[__builtin_ctzll(rest)];
    origin++->link = link;
  }
  struct run *run = workspace->runs.items + workspace->runs.count;
  uint32_t first = (uint32_t)workspace->records.count;
  for (uint32_t k = 0; k < LEAF_PARTICLES; k += BUNCH_PARTICLES) {
    const uint32_t count = count_bits((leaf->chosen >> k) & ((1U << BUNCH_PARTICLES) - 1));
    *run = (struct run){first, count};
    run += count > 0;
    first += count;
  }
  workspace->runs.count = (size_t)(run - workspace->runs.items);
  workspace->records.count = first;
}

static bool gather_sources(const struct block *block, struct workspace *workspace,
                           struct error *error) {
  const size_t first = workspace->records.count, leaves = workspace->leaves.count;
  size_t end = first;
  for (size_t k = 0; k < leaves; k++) {
    struct near_leaf *leaf = &workspace->leaves.items[k];
    leaf->chosen = sort_cut(leaf->node, leaf->cut);
    end += count_bits(leaf->chosen);
  }
  if (end > MOST_RECORDS || leaves > MOST_LEAVES)
    return fail(error, "a smoothing length spans over %zu particles; lower SPH:h_max", end);
  if (!ARRAY_RESERVE(&workspace->origins, end + FETCH_AHEAD, error) ||
      !ARRAY_RESERVE(&workspace->records, end, error) ||
      !ARRAY_RESERVE(&workspace->runs, leaves * LEAF_BUNCHES, error))
    return false;
  workspace->runs.count = 0;
  for (size_t k = 0; k < leaves; k++)
    place_leaf(block, workspace, &workspace->leaves.items[k]);
  for (size_t k = end; k < end + FETCH_AHEAD; k++)
    workspace->origins.items[k].source = block->cell->view.sources;
  workspace->group.highest_bin =
      workspace->loops->convert(workspace->origins.items, workspace->centres.items, first, end,
                                workspace->with_state, workspace->records.items);
  workspace->counts.records += end - first;
  return make_bunches(workspace, workspace->runs.items, workspace->runs.count,
                      &workspace->source_bunches, error);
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
  const size_t plane = workspace->records.count * RECORD_FLOATS;
  if (!ARRAY_RESERVE(&workspace->fields, ((count - 1) / RECORD_FLOATS + 1) * plane, error))
    return false;
  workspace->fields.plane = plane;
  const struct run targets = workspace->group.targets;
  for (size_t k = targets.first; k < targets.first + targets.count; k++)
    copy_fields(workspace->fields.items + k * RECORD_FLOATS, plane,
                block->cell->view.fields + workspace->targets[k].particle * stride, count);

  float *to = workspace->fields.items + (size_t)(workspace->target_count + 1) * RECORD_FLOATS;
  for (size_t k = 0; k < workspace->leaves.count; k++) {
    const struct near_leaf *leaf = &workspace->leaves.items[k];
    const float *from = block->links[leaf->link].view->fields + leaf->node->span.first * stride;
    for (uint64_t rest = leaf->chosen; rest; rest &= rest - 1, to += RECORD_FLOATS)
      copy_fields(to, plane, from + (size_t)__builtin_ctzll(rest) * stride, count);
  }
  return true;
}

bool gather_group(const struct block *block, struct workspace *workspace, size_t target_runs,
                  struct error *error) {
  const struct box *box = &workspace->group.box;
  const struct centre centre = {{box_middle(box, 0), box_middle(box, 1), box_middle(box, 2)}};
  if (!place_centres(block, workspace, &centre, error) ||
      !gather_targets(block, workspace, &centre, target_runs, error))
    return false;
  workspace->leaves.count = 0;
  for (uint32_t link = 0; link < block->link_count; link++)
    if (!find_leaves(block, workspace, link, error))
      return false;
  return gather_sources(block, workspace, error) &&
         (workspace->loop->shared_fields == 0 || gather_fields(block, workspace, error));
}
