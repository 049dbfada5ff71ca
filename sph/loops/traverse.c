#include "sph/loops/traverse.h"

#include "sph/base/denormals.h"
#include "sph/base/memory.h"
#include "sph/loops/gather.h"
#include "sph/loops/kept.h"

#include <stdlib.h>

/* Targets share an origin if they are at most so many radii apart, which keeps float positions good
 * to 4e-6 H. The groups affect the results, so their choice looks at the targets alone. */
static const float GROUP_WIDTH = 128;
static const float EVEN_RADII = 1.3F; /* the largest over the smallest */

struct walk {
  const struct block *block;
  struct workspace *workspace;
  struct interaction *interaction;
  struct error *error;
};

void list_targets(const struct block *block, struct workspace *workspace, bool only_unsettled) {
  const struct view *view = &block->cell->view;
  struct target *target = workspace->targets;
  const uint32_t end = view->nodes[block->root].span.skip;
  for (uint32_t index = block->root, next = 0; index < end; index = next) {
    const struct span span = view->nodes[index].span;
    next = view->nodes[index].active ? index + 1 : span.skip;
    for (uint64_t rest = view->nodes[index].awake; rest; rest &= rest - 1) {
      const uint32_t k = lowest_bit(rest);
      const struct source_state *state = &view->sources[span.first + k].state;
      fetch_ahead(state, 32 * sizeof(struct source));
      *target = (struct target){span.first + k, index,
                                span.first + k / BUNCH_PARTICLES * BUNCH_PARTICLES, state->support};
      target += state->unsettled || !only_unsettled;
    }
  }
  workspace->target_count = (uint32_t)(target - workspace->targets);
}

/* A run takes the targets of as many of the tree's bunches as it has room for. */
static size_t form_runs(const struct target *targets, struct run all, struct run *runs) {
  size_t count = 0;
  for (uint32_t first = all.first, end = all.first + all.count; first < end;) {
    uint32_t next = (uint32_t)min_whole(first + BUNCH_PARTICLES, end);
    while (next < end && targets[next].bunch == targets[next - 1].bunch)
      next--;
    runs[count++] = (struct run){first, next - first};
    first = next;
  }
  return count;
}

static struct target_group measure(const struct walk *walk, struct run run) {
  const struct view *view = &walk->block->cell->view;
  const struct view_node *block = &view->nodes[walk->block->root];
  const struct target *first = walk->workspace->targets + run.first, *end = first + run.count;
  const bool whole = run.count == block->span.count;
  struct box box = whole ? block->box : box_empty();
  for (const struct target *target = first; !whole && target < end; target++)
    box_add(&box, view->sources[target->particle].motion.position);
  float least = INFINITY, most = 0;
  for (const struct target *target = first; target < end; target++) {
    least = min_float(least, target->radius);
    most = max_float(most, target->radius);
  }
  return (struct target_group){run,   box,  (float)box_extent(&box),
                               least, most, .even = whole && most < EVEN_RADII * least};
}

/* Each list has room for as many records as the workspace, so that the lists seldom move and leave
 * holes in the heap. They start a little apart within their pages, so that they share no cache set
 * and, while they are short, no store crosses a page, which is very slow. */
static bool prepare_search(struct workspace *workspace, struct search *search,
                           struct error *error) {
  const size_t page = PAGE_BYTES / sizeof(uint32_t);
  const size_t stride =
      (workspace->records.capacity / page + 1) * page + 3 * (size_t)BUNCH_PARTICLES;
  if (stride * BUNCH_PARTICLES > workspace->lists.capacity) {
    free(workspace->lists.items);
    workspace->lists.items = allocate_pages(stride * BUNCH_PARTICLES, sizeof(uint32_t), error);
    workspace->lists.capacity = workspace->lists.items ? stride * BUNCH_PARTICLES : 0;
  }
  *search = (struct search){
      .targets = &workspace->target_bunches,
      .sources = &workspace->source_bunches,
      .symmetric = workspace->loop->symmetric,
      .pads_with_target = workspace->with_state,
      .nowhere = workspace->target_count * RECORD_FLOATS,
      .room = workspace->lists.items,
      .stride = stride,
  };
  return search->room != NULL;
}

static void count_tile(struct loop_counts *counts, const struct tile *tile, size_t bunches) {
  counts->distance_tests += bunches * BUNCH_PARTICLES;
  for (uint32_t k = 0; k < tile->count; k++)
    counts->neighbours += tile->lists[k].count;
  for (uint32_t k = 0; k < tile->count; k += QUAD)
    counts->lanes += (uint64_t)(tile->lists[k].count + QUAD - 1) / QUAD * QUAD * QUAD;
}

/* gcc takes a function that only prefetches for one without effect, unless it is inlined. */
__attribute__((always_inline)) static inline void prefetch_targets(const struct walk *walk,
                                                                   struct run run) {
  const struct particles *particles = &walk->block->cell->particles;
  for (uint32_t k = run.first; k < run.first + run.count; k++) {
    const uint32_t i = walk->workspace->targets[k].particle;
    __builtin_prefetch(&particles->items[i].acceleration);
    __builtin_prefetch(&particles->items[i].kernel_mass);
    __builtin_prefetch(particles_fields(walk->block->model, particles, i));
  }
}

static bool visit_group(const struct walk *walk) {
  struct workspace *workspace = walk->workspace;
  const size_t count =
      form_runs(workspace->targets, workspace->group.targets, workspace->target_runs);
  struct search search;
  struct kept_lists **kept = walk->interaction->kept;
  const struct kept_lists *old = kept ? *kept : NULL;
  const bool keeps = kept && !old && walk->block->keeps_lists &&
                     workspace->group.targets.count == workspace->target_count;
  const bool gathered = old ? kept_lists_leaves(old, workspace, walk->error) &&
                                  gather_again(walk->block, workspace, walk->error)
                            : gather_group(walk->block, workspace, count, walk->error);
  if (!gathered || !prepare_search(workspace, &search, walk->error) ||
      (keeps && !kept_lists_begin(kept, workspace, walk->error)))
    return false;
  for (size_t bunch = 0, place = 0; bunch < count; bunch++) {
    const struct run run = workspace->target_runs[bunch];
    prefetch_targets(walk, run);
    struct tile tile;
    tile.count = run.count;
    if (old)
      kept_lists_take(old, workspace, &search, &place, &tile);
    const size_t compared = old ? 0 : workspace->loops->search(&search, bunch, &tile);
    if (keeps && *kept && !kept_lists_add(*kept, workspace, &tile, walk->error))
      return false;
    count_tile(&workspace->counts, &tile, compared);
    struct tile_inspector *inspector = workspace->inspector;
    if (!walk->interaction->visit(walk->interaction, &tile, walk->error) ||
        (inspector && !inspector->see(inspector, walk->block, workspace, &tile, walk->error)))
      return false;
  }
  return true;
}

/* Halves the targets until they fit a group. */
static bool visit_targets(const struct walk *walk, struct run run) {
  const struct target_group group = measure(walk, run);
  if (group.extent <= GROUP_WIDTH * group.least_radius || run.count == 1) {
    walk->workspace->group = group;
    return visit_group(walk);
  }
  const uint32_t half = run.count / 2;
  return visit_targets(walk, (struct run){run.first, half}) &&
         visit_targets(walk, (struct run){run.first + half, run.count - half});
}

static bool visit_without_denormals(const struct walk *walk, struct run all) {
  const float_mode mode = denormals_flush();
  const bool visited = visit_targets(walk, all);
  denormals_restore(mode);
  return visited;
}

bool traverse(const struct block *block, struct workspace *workspace,
              struct interaction *interaction, struct error *error) {
  const struct walk walk = {block, workspace, interaction, error};
  workspace_begin_loop(workspace, block);
  return workspace->target_count == 0 ||
         visit_without_denormals(&walk, (struct run){0, workspace->target_count});
}
