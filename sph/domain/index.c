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
  index->changes = index->count;
  index_refresh(index, model, now);
  return true;
}

void index_free(struct cell_index *index) {
  free(index->items);
  free(index->entries.items);
  *index = (struct cell_index){0};
}

/* It is then cheaper to refresh the whole tree than to mark the way to each change. */
static bool has_mostly_changed(const struct cell_index *index) {
  return index->changes > index->count / 4;
}

static void mark_changed(struct cell_index *index, uint32_t place) {
  index->changes++;
  for (struct index_range range = index_root(index); !has_mostly_changed(index);) {
    index->entries.items[range.entry].changed = true;
    if (range.count == 1)
      return;
    const struct index_range upper = index_upper(index, range);
    range = place < upper.first ? index_lower(index, range) : upper;
  }
}

void index_set(struct cell_index *index, uint32_t place, const struct summary *summary) {
  index->items[place].summary = *summary;
  mark_changed(index, place);
}

void index_make_due(struct cell_index *index, const struct model *model, uint32_t place,
                    tick_t now) {
  struct summary *summary = &index->items[place].summary;
  summary->due = moving_box_at(model, &summary->bounds, now);
  summary->due_reach = summary->reach;
  summary->due_count = summary->count;
  summary->next = now;
  mark_changed(index, place);
}

static const struct index_entry *refresh(struct cell_index *index, const struct model *model,
                                         tick_t now, struct index_range range) {
  struct index_entry *entry = &index->entries.items[range.entry];
  if (!has_mostly_changed(index) && !entry->changed)
    return entry;
  entry->changed = false;
  if (range.count == 1) {
    entry->summary = index->items[range.first].summary;
    entry->last = entry->summary.next;
    return entry;
  }
  const struct index_entry *a = refresh(index, model, now, index_lower(index, range));
  const struct index_entry *b = refresh(index, model, now, index_upper(index, range));
  summary_join(model, now, &a->summary, &b->summary, &entry->summary);
  entry->last = a->last > b->last ? a->last : b->last;
  return entry;
}

void index_refresh(struct cell_index *index, const struct model *model, tick_t now) {
  if (index->count > 0)
    refresh(index, model, now, index_root(index));
  index->changes = 0;
}
