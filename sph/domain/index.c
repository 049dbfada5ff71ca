#include "sph/domain/index.h"

#include "sph/base/memory.h"

#include <stdlib.h>

enum {
  MOST_UNEVEN = 16 /* a child has at least this share of the cells, which bounds the depth */
};

double region_volume(const struct region *region) {
  double volume = 1;
  for (size_t axis = 0; axis < 3; axis++)
    volume *= box_side(&region->box, axis) + 2.0 * region->reach;
  return volume;
}

static void add_listing(struct region *region, const struct listing *listing) {
  box_join(&region->box, listing->summary.bounds.box.low, listing->summary.bounds.box.high);
  region->reach = max_float(region->reach, listing->summary.reach);
}

/* `costs` is scratch, with room for `count`. */
static uint32_t best_split(const struct listing *listings, uint32_t count, double *costs) {
  struct region lower = {box_empty(), 0}, upper = lower;
  for (uint32_t k = count - 1; k > 0; k--) {
    add_listing(&upper, &listings[k]);
    costs[k] = region_volume(&upper) * (count - k);
  }
  for (uint32_t k = 1; k < count; k++) {
    add_listing(&lower, &listings[k - 1]);
    costs[k] += region_volume(&lower) * k;
  }
  uint32_t best = count / 2;
  for (uint32_t k = count / MOST_UNEVEN + 1; k < count - count / MOST_UNEVEN; k++)
    best = costs[k] < costs[best] ? k : best;
  return best;
}

static void split(struct cell_index *index, struct index_range range, double *costs) {
  if (range.count < 2)
    return;
  index->entries.items[range.entry].lower =
      costs ? best_split(index->items + range.first, range.count, costs) : range.count / 2;
  split(index, index_lower(index, range), costs);
  split(index, index_upper(index, range), costs);
}

bool index_build(struct cell_index *index, enum index_shape shape, const struct model *model,
                 tick_t now, struct error *error) {
  if (!ARRAY_RESERVE(&index->entries, 2 * index->count, error))
    return false;
  double *costs = shape == INDEX_COMPACT ? allocate(index->count, sizeof *costs, error) : NULL;
  if (shape == INDEX_COMPACT && !costs)
    return false;
  split(index, index_root(index), costs);
  free(costs);
  if (index->count > 0)
    index_refresh_range(index, model, now, index_root(index));
  return true;
}

void index_free(struct cell_index *index) {
  free(index->items);
  free(index->entries.items);
  *index = (struct cell_index){0};
}

void listing_make_due(struct listing *listing, const struct model *model, tick_t now) {
  struct summary *summary = &listing->summary;
  summary->due = moving_box_at(model, &summary->bounds, now);
  summary->due_reach = summary->reach;
  summary->due_count = summary->count;
  summary->next = now;
}

static const struct index_entry *refresh(struct cell_index *index, const struct model *model,
                                         tick_t now, struct index_range range, bool all) {
  struct index_entry *entry = &index->entries.items[range.entry];
  if (!all && !entry->changed)
    return entry;
  entry->changed = false;
  if (range.count == 1) {
    entry->summary = index->items[range.first].summary;
    return entry;
  }
  const struct index_entry *a = refresh(index, model, now, index_lower(index, range), all);
  const struct index_entry *b = refresh(index, model, now, index_upper(index, range), all);
  summary_join(model, now, &a->summary, &b->summary, &entry->summary);
  return entry;
}

void index_refresh_range(struct cell_index *index, const struct model *model, tick_t now,
                         struct index_range range) {
  refresh(index, model, now, range, true);
}

void index_refresh(struct cell_index *index, const struct model *model, tick_t now) {
  if (index->count > 0)
    refresh(index, model, now, index_root(index), false);
}

/* Marks the way to the first subtree of at most `count` listings that has this place. */
static uint32_t mark_way(struct cell_index *index, uint32_t place, uint32_t count) {
  struct index_range range = index_root(index);
  while (range.count > count) {
    index->entries.items[range.entry].changed = true;
    const struct index_range upper = index_upper(index, range);
    range = place < upper.first ? index_lower(index, range) : upper;
  }
  return range.entry;
}

void index_mark_above(struct cell_index *index, struct index_range range) {
  mark_way(index, range.first, range.count);
}

void index_note_change(struct cell_index *index, uint32_t place) {
  index->entries.items[mark_way(index, place, 1)].changed = true;
}

void index_make_due(struct cell_index *index, const struct model *model, uint32_t place,
                    tick_t now) {
  listing_make_due(&index->items[place], model, now);
  index_note_change(index, place);
}

static bool has_due_near(const struct cell_index *index, const struct space *space, tick_t now,
                         const struct region *region, struct index_range range) {
  const struct summary *summary = &index->entries.items[range.entry].summary;
  const struct region due = summary_due(summary);
  return summary->next == now && summary->reach > 0 && space_may_touch(space, region, &due) &&
         (range.count == 1 || has_due_near(index, space, now, region, index_lower(index, range)) ||
          has_due_near(index, space, now, region, index_upper(index, range)));
}

bool index_has_due_near(const struct cell_index *index, const struct space *space, tick_t now,
                        const struct region *region) {
  return index->count > 0 && region->reach > 0 &&
         has_due_near(index, space, now, region, index_root(index));
}
