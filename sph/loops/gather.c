/* Pairs a team of targets with the leaves of each linked cell, its own included. */
#include "sph/cell/sort.h"
#include "sph/loops/traverse.h"
#include "sph/memory.h"

/* Records are addressed by signed 32-bit offsets. */
static const size_t MOST_RECORDS = INT32_MAX / RECORD_FLOATS - LEAF_PARTICLES - MOST_LANES;

static bool make_room(struct workspace *workspace, struct error *error) {
  const size_t count = workspace->records.count;
  if (count > MOST_RECORDS)
    return fail(error, "a smoothing length spans over %zu particles; lower SPH:h_max", count);
  return ARRAY_RESERVE(&workspace->records, count + LEAF_PARTICLES + MOST_LANES, error) &&
         ARRAY_RESERVE(&workspace->origins, count + LEAF_PARTICLES, error);
}

static inline void take(struct workspace *workspace, const struct source *sources, uint64_t chosen,
                        uint32_t link, const double link_centre[3], bool with_state) {
  const double centre[3] = {link_centre[0], link_centre[1], link_centre[2]};
  struct record *record = workspace->records.items + workspace->records.count;
  struct origin *origin = workspace->origins.items + workspace->records.count;
  uint8_t highest_bin = workspace->highest_bin;
  for (; chosen; chosen &= chosen - 1) {
    const struct source *source = &sources[__builtin_ctzll(chosen)];
    const uint8_t bin = with_state ? source->state.bin : 0;
    record_source(record++, source, centre, with_state);
    *origin++ = (struct origin){source, link, bin};
    highest_bin = bin > highest_bin ? bin : highest_bin;
  }
  workspace->highest_bin = highest_bin;
  workspace->records.count = (size_t)(record - workspace->records.items);
}

static bool gather_link(const struct block *block, uint32_t number, struct workspace *workspace,
                        const struct team *team, bool symmetric, struct error *error) {
  const struct link *link = &block->links[number];
  const struct view *view = link->view;
  const struct box box = box_seen_from(&team->box, link->shift);
  double centre[3];
  for (size_t axis = 0; axis < 3; axis++)
    centre[axis] = workspace->centre[axis] - link->shift[axis];

  for (uint32_t index = 0; index < view->patch_count;) {
    const struct patch *patch = &view->patches[index];
    const float radius = max_float(team->most_radius, symmetric ? patch->support : 0);
    const double distance = GATHER_MARGIN * radius;
    if (!box_reaches(&box, patch->box.low, patch->box.high, distance)) {
      index = patch->span.skip;
      continue;
    }
    if (span_is_leaf(patch->span, index)) {
      if (!make_room(workspace, error))
        return false;
      const struct source *sources = view->sources + patch->span.first;
      const uint64_t slab = sort_slab(view, patch, &box, distance);
      if (symmetric)
        take(workspace, sources, slab, number, centre, true);
      else
        take(workspace, sources, slab, number, centre, false);
    }
    index++;
  }
  return true;
}

bool gather(const struct block *block, struct workspace *workspace, const struct team *team,
            bool symmetric, struct error *error) {
  for (size_t axis = 0; axis < 3; axis++)
    workspace->centre[axis] = box_middle(&team->box, axis);
  workspace->extent = (float)box_extent(&team->box);
  workspace->highest_bin = 0;
  workspace->records.count = TILE_TARGETS;
  if (!make_room(workspace, error))
    return false;
  for (uint32_t number = 0; number < block->link_count; number++)
    if (!gather_link(block, number, workspace, team, symmetric, error))
      return false;
  workspace->counts.gathered += workspace->records.count - TILE_TARGETS;
  return true;
}
