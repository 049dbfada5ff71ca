#include "sph/loops/gather.h"

#include "sph/cell/sort.h"
#include "sph/memory.h"

#include <stdlib.h>
#include <string.h>

/* Records are addressed by signed 32-bit offsets. */
static const size_t MOST_RECORDS = INT32_MAX / RECORD_FLOATS - MOST_LANES;

static inline struct pair pair_with(const struct link *links, uint32_t link, uint32_t index,
                                    bool symmetric) {
  const struct patch *patch = &links[link].view->patches[index];
  struct pair pair = {.link = link, .patch = index};
  for (size_t axis = 0; axis < 3; axis++) {
    pair.box.low[axis] = patch->box.low[axis] + links[link].shift[axis];
    pair.box.high[axis] = patch->box.high[axis] + links[link].shift[axis];
  }
  pair.support = symmetric ? patch->support : 0;
  pair.extent = span_is_leaf(patch->span, index) ? -1 : (float)box_extent(&patch->box);
  return pair;
}

bool pairs_begin(const struct block *block, struct workspace *workspace, struct pair_list *pairs,
                 struct error *error) {
  if (!ARRAY_RESERVE(&workspace->pairs, block->link_count, error) ||
      !ARRAY_RESERVE(&workspace->links, block->link_count, error))
    return false;
  size_t slots = 0;
  for (uint32_t link = 0; link < block->link_count; link++) {
    workspace->pairs.items[link] = pair_with(block->links, link, 0, workspace->symmetric);
    workspace->links.items[link].slots = slots;
    slots += block->links[link].view->patch_count;
  }
  *pairs = (struct pair_list){0, block->link_count};
  if (!ARRAY_RESERVE(&workspace->slots, slots, error))
    return false;
  for (; workspace->slots.count < slots; workspace->slots.count++)
    workspace->slots.items[workspace->slots.count].frame = 0;
  return true;
}

static inline bool is_near(const struct team *team, const struct pair *pair) {
  return box_reaches(&team->box, pair->box.low, pair->box.high,
                     GATHER_MARGIN * max_float(team->most_radius, pair->support));
}

/* Appends the descendants of a pair that are near the team and no larger than `largest`. */
static bool open_pair(const struct block *block, struct workspace *workspace,
                      const struct team *team, struct pair parent, float largest, size_t *end,
                      struct error *error) {
  const struct patch *patches = block->links[parent.link].view->patches;
  const uint32_t last = patches[parent.patch].span.skip;
  if (!ARRAY_RESERVE(&workspace->pairs, workspace->pairs.count + last - parent.patch, error))
    return false;
  struct pair *next = workspace->pairs.items + *end;
  for (uint32_t index = parent.patch + 1; index < last;) {
    *next = pair_with(block->links, parent.link, index, workspace->symmetric);
    const bool near = is_near(team, next);
    if (next->extent < 0) {
      next += near;
      index++;
    } else if (near && next->extent > largest) {
      index++;
    } else {
      next += near;
      index = patches[index].span.skip;
    }
  }
  workspace->pairs.count += (size_t)(next - workspace->pairs.items) - *end;
  *end = (size_t)(next - workspace->pairs.items);
  return true;
}

bool pairs_split(const struct block *block, struct workspace *workspace, const struct team *whole,
                 bool to_leaves, struct pair_list *pairs, struct error *error) {
  const struct team team = *whole;
  /* A branch that is small beside the team will be kept or dropped whole by most of its parts. */
  const float largest = to_leaves ? -0.5F : (float)box_extent(&team.box) / 2;
  const struct pair_list old = *pairs;
  workspace->pairs.count = 2 * old.end - old.first + 1; /* the most that the new list can end at */
  if (!ARRAY_RESERVE(&workspace->pairs, workspace->pairs.count, error))
    return false;
  size_t end = old.end;
  for (size_t k = old.first; k < old.end; k++) {
    const struct pair *pair = &workspace->pairs.items[k];
    const bool near = is_near(&team, pair);
    if (pair->extent <= largest) {
      workspace->pairs.items[end] = *pair;
      end += near;
    } else if (near) {
      size_t grown = end;
      if (!open_pair(block, workspace, &team, *pair, largest, &grown, error))
        return false;
      end = grown;
    }
  }
  *pairs = (struct pair_list){old.end, end};
  return true;
}

void frame_begin(const struct block *block, struct workspace *workspace, const struct team *team) {
  struct frame *frame = &workspace->frame;
  *frame = (struct frame){
      .number = frame->number + 1, .team = team, .extent = (float)box_extent(&team->box)};
  for (size_t axis = 0; axis < 3; axis++) {
    frame->centre[axis] = box_middle(&team->box, axis);
    for (size_t link = 0; link < block->link_count; link++)
      workspace->links.items[link].centre[axis] =
          frame->centre[axis] - block->links[link].shift[axis];
  }
  workspace->records.count = TILE_TARGETS;
}

bool candidates_reserve(struct candidates *list, size_t count, struct error *error) {
  if (count + MOST_LANES <= list->capacity)
    return true;
  /* Staggered within their pages, so that the five arrays share no cache set and, while they are
   * short, no store crosses a page, which is very slow. */
  const size_t page = PAGE_BYTES / sizeof(float);
  const size_t capacity = ((count + count / 2) / page + 1) * page + page / 8 + MOST_LANES;
  float *memory = allocate(5 * capacity + page, sizeof(float), error);
  if (!memory)
    return false;
  float *aligned = memory + -(uintptr_t)memory % PAGE_BYTES / sizeof(float);
  for (size_t array = 0; list->memory && array < 5; array++)
    memcpy(aligned + array * capacity, list->position[0] + array * list->capacity,
           list->capacity * sizeof(float));
  free(list->memory);
  *list = (struct candidates){
      .position = {aligned, aligned + capacity, aligned + 2 * capacity},
      .support_squared = aligned + 3 * capacity,
      .offset = (uint32_t *)(aligned + 4 * capacity),
      .capacity = capacity,
      .memory = memory,
  };
  return true;
}

static struct slot *slot_of(const struct workspace *workspace, const struct pair *pair) {
  return &workspace->slots.items[workspace->links.items[pair->link].slots + pair->patch];
}

/* Ahead of the rest, so that the leaves' cache misses overlap. */
static void cut_leaves(const struct block *block, const struct workspace *workspace,
                       struct pair_list leaves) {
  const struct team *team = workspace->frame.team;
  for (size_t k = leaves.first; k < leaves.end; k++) {
    const struct pair *pair = &workspace->pairs.items[k];
    struct slot *slot = slot_of(workspace, pair);
    if (slot->frame != workspace->frame.number)
      slot->chosen =
          sort_cut(&block->links[pair->link].view->patches[pair->patch], &pair->box, &team->box,
                   GATHER_MARGIN * max_float(team->most_radius, pair->support));
  }
}

/* Lists the origins of a leaf's chosen particles, and starts to fetch them. */
static void place_leaf(const struct block *block, struct workspace *workspace,
                       const struct pair *pair, struct slot *slot) {
  const uint32_t link = pair->link;
  const struct view *view = block->links[link].view;
  const struct source *sources = view->sources + view->patches[pair->patch].span.first;
  struct origin *first = workspace->origins.items + workspace->records.count;
  struct origin *origin = first;
  for (uint64_t rest = slot->chosen; rest; rest &= rest - 1) {
    origin->source = &sources[__builtin_ctzll(rest)];
    origin->link = link;
    __builtin_prefetch(origin++->source, 0, 2);
  }
  slot->frame = workspace->frame.number;
  slot->first = (uint32_t)workspace->records.count;
  slot->count = (uint32_t)(origin - first);
  workspace->records.count += slot->count;
}

static inline void fill_records(struct workspace *workspace, size_t first, size_t end,
                                bool with_state) {
  struct origin *origins = workspace->origins.items;
  struct record *records = workspace->records.items;
  const struct link_frame *links = workspace->links.items;
  uint8_t highest_bin = workspace->frame.highest_bin;
  for (size_t k = first; k < end; k++) {
    const struct source *source = origins[k].source;
    record_source(&records[k], source, links[origins[k].link].centre, with_state);
    if (with_state) {
      const uint8_t bin = source->state.bin;
      origins[k].bin = bin;
      highest_bin = bin > highest_bin ? bin : highest_bin;
    }
  }
  workspace->frame.highest_bin = highest_bin;
}

static bool make_records(struct workspace *workspace, size_t first, struct error *error) {
  const size_t end = workspace->records.count;
  if (end > MOST_RECORDS)
    return fail(error, "a smoothing length spans over %zu particles; lower SPH:h_max", end);
  if (!ARRAY_RESERVE(&workspace->records, end + MOST_LANES, error) ||
      !candidates_reserve(&workspace->pool, end + MOST_LANES, error))
    return false;
  if (workspace->symmetric)
    fill_records(workspace, first, end, true);
  else
    fill_records(workspace, first, end, false);
  workspace->loops->enlist(workspace->records.items, first, end, &workspace->pool);
  workspace->counts.gathered += end - first;
  return true;
}

bool frame_gather(const struct block *block, struct workspace *workspace, struct pair_list leaves,
                  struct error *error) {
  enum {
    LEAF_CHUNKS = LEAF_PARTICLES / MOST_LANES
  };
  const size_t first = workspace->records.count;
  const size_t count = leaves.end - leaves.first;
  if (!ARRAY_RESERVE(&workspace->chunks, count * LEAF_CHUNKS, error) ||
      !ARRAY_RESERVE(&workspace->origins, first + count * LEAF_PARTICLES, error))
    return false;
  cut_leaves(block, workspace, leaves);
  struct chunk *chunk = workspace->chunks.items;
  for (size_t k = leaves.first; k < leaves.end; k++) {
    const struct pair *pair = &workspace->pairs.items[k];
    struct slot *slot = slot_of(workspace, pair);
    if (slot->frame != workspace->frame.number)
      place_leaf(block, workspace, pair, slot);
    /* All are written and the empty ones overwritten, which spares a branch. */
    for (uint32_t part = 0; part < LEAF_CHUNKS; part++)
      chunk[part] =
          (struct chunk){slot->first + part * MOST_LANES, slot->count - part * MOST_LANES};
    chunk += (slot->count + MOST_LANES - 1) / MOST_LANES;
  }
  workspace->chunks.count = (size_t)(chunk - workspace->chunks.items);
  return make_records(workspace, first, error);
}
