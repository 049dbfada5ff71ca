#include "sph/loops/gather.h"

#include "sph/cell/sort.h"
#include "sph/memory.h"

#include <stdlib.h>
#include <string.h>

/* Records are addressed by signed 32-bit offsets. */
static const size_t MOST_RECORDS = INT32_MAX / RECORD_FLOATS - MOST_LANES;

bool pairs_begin(const struct block *block, struct workspace *workspace, struct pair_list *pairs,
                 struct error *error) {
  if (!ARRAY_RESERVE(&workspace->pairs, block->link_count, error))
    return false;
  size_t slots = 0;
  for (uint32_t link = 0; link < block->link_count; link++) {
    workspace->pairs.items[link] = (struct pair){link, 0, slots};
    slots += block->links[link].view->patch_count;
  }
  *pairs = (struct pair_list){0, block->link_count};
  if (!ARRAY_RESERVE(&workspace->slots, slots, error))
    return false;
  for (; workspace->slots.count < slots; workspace->slots.count++)
    workspace->slots.items[workspace->slots.count].frame = 0;
  return true;
}

static double range_of(const struct workspace *workspace, float radius, const struct patch *patch) {
  return GATHER_MARGIN * max_float(radius, workspace->symmetric ? patch->support : 0);
}

bool pairs_split(const struct block *block, struct workspace *workspace, const struct team *team,
                 bool to_leaves, struct pair_list *pairs, struct error *error) {
  /* A patch that is small beside the team will be kept or dropped whole by most of its parts. */
  const double whole_below = to_leaves ? -1 : box_extent(&team->box) / 2;
  size_t end = pairs->end;
  for (size_t k = pairs->first; k < pairs->end; k++) {
    const struct pair pair = workspace->pairs.items[k];
    const struct link *link = &block->links[pair.link];
    const struct patch *patches = link->view->patches;
    const struct box box = box_seen_from(&team->box, link->shift);
    const uint32_t last = patches[pair.patch].span.skip;
    if (!ARRAY_RESERVE(&workspace->pairs, end + last - pair.patch, error))
      return false;
    for (uint32_t index = pair.patch; index < last;) {
      const struct patch *patch = &patches[index];
      const bool near = box_reaches(&box, patch->box.low, patch->box.high,
                                    range_of(workspace, team->most_radius, patch));
      const bool open =
          !span_is_leaf(patch->span, index) && near && box_extent(&patch->box) > whole_below;
      workspace->pairs.items[end] = (struct pair){pair.link, index, pair.slots};
      end += near & !open;
      index = open ? index + 1 : patch->span.skip;
    }
  }
  *pairs = (struct pair_list){pairs->end, end};
  return true;
}

void frame_begin(struct workspace *workspace, const struct team *team) {
  struct frame *frame = &workspace->frame;
  *frame = (struct frame){
      .number = frame->number + 1, .team = team, .extent = (float)box_extent(&team->box)};
  for (size_t axis = 0; axis < 3; axis++)
    frame->centre[axis] = box_middle(&team->box, axis);
  workspace->records.count = TILE_TARGETS;
}

bool candidates_reserve(struct candidates *list, size_t count, struct error *error) {
  if (count + MOST_LANES <= list->capacity)
    return true;
  /* An odd number of vectors, so that the five arrays do not compete for the same cache sets. */
  const size_t capacity = ((count + count / 2) / MOST_LANES / 2 * 2 + 3) * MOST_LANES;
  float *memory = allocate(5 * capacity + MOST_LANES, sizeof(float), error);
  if (!memory)
    return false;
  float *aligned = memory + (-(uintptr_t)memory / sizeof(float)) % MOST_LANES;
  for (size_t array = 0; list->memory && array < 5; array++)
    memcpy(aligned + array * capacity, list->position[0] + array * list->capacity,
           list->capacity * sizeof(float));
  free(list->memory);
  *list = (struct candidates){
      .position = {aligned, aligned + capacity, aligned + 2 * capacity},
      .support = aligned + 3 * capacity,
      .offset = (uint32_t *)(aligned + 4 * capacity),
      .capacity = capacity,
      .memory = memory,
  };
  return true;
}

/* Decides which of a leaf's particles the frame needs, and starts to fetch them. */
static void place_leaf(const struct block *block, struct workspace *workspace, struct pair pair,
                       struct slot *slot) {
  const struct frame *frame = &workspace->frame;
  const struct link *link = &block->links[pair.link];
  const struct patch *leaf = &link->view->patches[pair.patch];
  const struct box box = box_seen_from(&frame->team->box, link->shift);
  slot->frame = frame->number;
  slot->chosen = sort_cut(leaf, &box, range_of(workspace, frame->team->most_radius, leaf));
  slot->first = (uint32_t)workspace->records.count;
  slot->count = count_bits(slot->chosen);
  workspace->records.count += slot->count;
}

static inline void take_leaf(const struct block *block, struct workspace *workspace,
                             struct pair pair, const struct slot *slot, bool with_state) {
  const struct link *link = &block->links[pair.link];
  const struct source *sources = link->view->sources + link->view->patches[pair.patch].span.first;
  struct frame *frame = &workspace->frame;
  double centre[3];
  for (size_t axis = 0; axis < 3; axis++)
    centre[axis] = frame->centre[axis] - link->shift[axis];
  struct record *record = workspace->records.items + slot->first;
  struct origin *origin = workspace->origins.items + slot->first;
  uint8_t highest_bin = frame->highest_bin;
  for (uint64_t chosen = slot->chosen; chosen; chosen &= chosen - 1) {
    const struct source *source = &sources[__builtin_ctzll(chosen)];
    __builtin_prefetch(source + 24);
    const uint8_t bin = with_state ? source->state.bin : 0;
    record_source(record++, source, centre, with_state);
    *origin++ = (struct origin){source, pair.link, bin};
    highest_bin = bin > highest_bin ? bin : highest_bin;
  }
  frame->highest_bin = highest_bin;
}

static bool make_records(const struct block *block, struct workspace *workspace,
                         struct pair_list leaves, size_t first, struct error *error) {
  const size_t end = workspace->records.count;
  if (end > MOST_RECORDS)
    return fail(error, "a smoothing length spans over %zu particles; lower SPH:h_max", end);
  if (!ARRAY_RESERVE(&workspace->records, end + MOST_LANES, error) ||
      !ARRAY_RESERVE(&workspace->origins, end, error) ||
      !candidates_reserve(&workspace->pool, end + MOST_LANES, error))
    return false;
  for (size_t k = leaves.first; first < end && k < leaves.end; k++) {
    const struct pair pair = workspace->pairs.items[k];
    const struct slot *slot = &workspace->slots.items[pair.slots + pair.patch];
    if (slot->first < first)
      continue;
    if (workspace->symmetric)
      take_leaf(block, workspace, pair, slot, true);
    else
      take_leaf(block, workspace, pair, slot, false);
  }
  workspace->loops->enlist(workspace->records.items, first, end, &workspace->pool);
  workspace->counts.gathered += end - first;
  return true;
}

bool frame_gather(const struct block *block, struct workspace *workspace, struct pair_list leaves,
                  struct error *error) {
  enum {
    LEAF_CHUNKS = LEAF_PARTICLES / MOST_LANES
  };
  if (!ARRAY_RESERVE(&workspace->chunks, (leaves.end - leaves.first) * LEAF_CHUNKS, error))
    return false;
  const size_t first = workspace->records.count;
  struct chunk *chunk = workspace->chunks.items;
  for (size_t k = leaves.first; k < leaves.end; k++) {
    const struct pair pair = workspace->pairs.items[k];
    struct slot *slot = &workspace->slots.items[pair.slots + pair.patch];
    if (slot->frame != workspace->frame.number)
      place_leaf(block, workspace, pair, slot);
    /* All are written and the empty ones overwritten, which spares a branch. */
    const uint64_t lanes = slot->count ? UINT64_MAX >> (LEAF_PARTICLES - slot->count) : 0;
    for (uint32_t part = 0; part < LEAF_CHUNKS; part++)
      chunk[part] =
          (struct chunk){slot->first + part * MOST_LANES, (uint16_t)(lanes >> (part * MOST_LANES))};
    chunk += (slot->count + MOST_LANES - 1) / MOST_LANES;
  }
  workspace->chunks.count = (size_t)(chunk - workspace->chunks.items);
  return make_records(block, workspace, leaves, first, error);
}
