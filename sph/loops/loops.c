/* A scheme's loops after the density's. The last ends the step, since the limiter needs the same
 * neighbours. */
#include "sph/loops/loops.h"

#include "sph/base/memory.h"
#include "sph/loops/density.h"
#include "sph/loops/sums.h"
#include "sph/loops/surface.h"

struct later_loop {
  struct interaction interaction;
  const struct block *block;
  struct workspace *workspace;
  struct link_effects *wakes;         /* NULL unless it is the last */
  const struct source_rates *sources; /* of the cell, or NULL */
};

/* Without a branch for each, since most lists have nobody to wake. */
static uint32_t highest_bin(struct origin *origins, const struct neighbours *list) {
  uint32_t highest = 0;
  for (size_t first = 0; first < list->count; first += QUAD)
    for (size_t k = first; k < first + QUAD; k++) {
      const uint32_t bin = origin_at(origins, list->offset[k])->bin;
      highest = bin > highest ? bin : highest;
    }
  return highest;
}

static bool wake_neighbours(const struct later_loop *loop, const struct neighbours *list,
                            uint64_t cause, uint8_t longest, struct error *error) {
  struct origin *origins = loop->workspace->origins.items;
  if (highest_bin(origins, list) <= longest)
    return true;
  for (size_t k = 0; k < list->count; k++) {
    struct origin *origin = origin_at(origins, list->offset[k]);
    if (origin->bin <= longest)
      continue;
    origin->bin = longest;
    const struct link_effect wake = {origin->link, {origin->particle, EFFECT_WAKE, cause, longest}};
    if (!ARRAY_APPEND(loop->wakes, wake, error))
      return false;
  }
  return true;
}

static bool end_step(const struct later_loop *loop, struct active_particle *active,
                     const struct neighbours *list, struct error *error) {
  struct particle *p = active->particle;
  uint8_t bin = p->bin;
  active->forces.sound_speed = active->shown->sound_speed;
  active->forces.fields = active->fields;
  if (!particle_end_step(active->model, p, &active->forces, &bin, error))
    return false;
  const struct record *records = loop->workspace->records.items;
  const float step = bin_length(active->model, bin);
  if (surface_may_limit(active->model, &records[list->target], step))
    bin = bin_within(active->model, bin, surface_limit(active->model, records, list, step));
  p->bin = bin;
  const uint8_t longest = (uint8_t)(bin + LIMITER_BINS);
  return !active->model->individual_steps || longest >= loop->workspace->group.highest_bin ||
         wake_neighbours(loop, list, p->id, longest, error);
}

static bool visit_tile(struct interaction *self, const struct tile *tile, struct error *error) {
  const struct later_loop *loop = (const struct later_loop *)self;
  const struct workspace *workspace = loop->workspace;
  struct loop_sums sums[BUNCH_PARTICLES];
  for (uint32_t k = 0; loop->sources && k < tile->count; k++)
    __builtin_prefetch(&loop->sources[workspace->targets[tile->lists[k].target].particle]);
  for (uint32_t k = 0; k < tile->count; k += QUAD)
    sum_lists(workspace, &tile->lists[k], &sums[k]);

  for (uint32_t k = 0; k < tile->count; k++) {
    const uint32_t index = workspace->targets[tile->lists[k].target].particle;
    struct active_particle active = block_particle(loop->block, index);
    active.forces.sources = loop->sources ? &loop->sources[index] : NULL;
    workspace->loop->finish(&active, &sums[k]);
    if (loop->wakes && !end_step(loop, &active, &tile->lists[k], error))
      return false;
  }
  return true;
}

bool block_run(const struct block *block, struct workspace *workspace,
               struct block_results *results, struct error *error) {
  if (block->loop == 0)
    return loop_density(block, workspace, results, error);
  const bool last = block->loop + 1 == block->model->loop_count;
  list_targets(block, workspace, false);
  workspace->counts.forces += last ? workspace->target_count : 0;
  struct later_loop loop = {{visit_tile, &results->lists},
                            block,
                            workspace,
                            last ? &results->effects : NULL,
                            last ? cell_source_rates(block->cell, block->model) : NULL};
  const bool visited = traverse(block, workspace, &loop.interaction, error);
  if (!block->keeps_lists) {
    kept_lists_free(results->lists);
    results->lists = NULL;
  }
  return visited;
}
