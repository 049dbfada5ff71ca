#include "sph/domain/directory.h"

#include "sph/memory.h"

#include <stdlib.h>

struct index_entry {
  struct moving_box bounds;
  float reach;
  uint32_t due_cells; /* at `next` */
  tick_t next;
  tick_t last_own; /* the latest `next` of its own cells, or 0 */
  bool has_own, changed;
};

/* The tree halves the range of cell numbers, and is stored in preorder. */
struct range {
  uint32_t entry, first, count;
};

static struct range whole(const struct directory *directory) {
  return (struct range){0, 0, directory->count};
}

static struct range lower(struct range range) {
  return (struct range){range.entry + 1, range.first, range.count / 2};
}

static struct range upper(struct range range) {
  const uint32_t half = range.count / 2;
  return (struct range){range.entry + 2 * half, range.first + half, range.count - half};
}

bool directory_init(struct directory *directory, uint32_t count, struct error *error) {
  directory->count = count;
  directory->cells = allocate(count, sizeof *directory->cells, error);
  directory->index = allocate(2 * (size_t)count, sizeof *directory->index, error);
  return directory->cells && directory->index;
}

void directory_free(struct directory *directory) {
  free(directory->cells);
  free(directory->index);
  *directory = (struct directory){0};
}

/* It is then cheaper to refresh the whole index than to mark the way to each change. */
static bool has_mostly_changed(const struct directory *directory) {
  return directory->changes > directory->count / 4;
}

static void mark_changed(struct directory *directory, uint32_t cell) {
  directory->changes++;
  for (struct range range = whole(directory); !has_mostly_changed(directory);) {
    directory->index[range.entry].changed = true;
    if (range.count == 1)
      return;
    range = cell < upper(range).first ? lower(range) : upper(range);
  }
}

void directory_set(struct directory *directory, uint32_t cell, const struct summary *summary) {
  directory->cells[cell].summary = *summary;
  mark_changed(directory, cell);
}

void directory_make_due(struct directory *directory, const struct model *model, uint32_t cell,
                        tick_t now) {
  struct summary *summary = &directory->cells[cell].summary;
  summary->due = moving_box_at(model, &summary->bounds, now);
  summary->due_reach = summary->reach;
  summary->due_count = summary->count;
  if (summary->next != now) /* the index has no part of `due` */
    mark_changed(directory, cell);
  summary->next = now;
}

static const struct index_entry *refresh(struct directory *directory, const struct model *model,
                                         tick_t now, struct range range) {
  struct index_entry *entry = &directory->index[range.entry];
  if (!entry->changed && !has_mostly_changed(directory))
    return entry;
  if (range.count == 1) {
    const struct listing *listing = &directory->cells[range.first];
    const struct summary *summary = &listing->summary;
    *entry = (struct index_entry){
        summary->bounds, summary->reach, 1, summary->next, listing->own ? summary->next : 0,
        listing->own,    false};
    return entry;
  }
  const struct index_entry *a = refresh(directory, model, now, lower(range));
  const struct index_entry *b = refresh(directory, model, now, upper(range));
  const uint32_t due_cells =
      (a->next <= b->next ? a->due_cells : 0) + (b->next <= a->next ? b->due_cells : 0);
  *entry = (struct index_entry){moving_box_empty(now),
                                max_float(a->reach, b->reach),
                                due_cells,
                                min_whole(a->next, b->next),
                                a->last_own > b->last_own ? a->last_own : b->last_own,
                                a->has_own || b->has_own,
                                false};
  moving_box_join(model, &entry->bounds, &a->bounds);
  moving_box_join(model, &entry->bounds, &b->bounds);
  return entry;
}

void directory_refresh(struct directory *directory, const struct model *model, tick_t now) {
  refresh(directory, model, now, whole(directory));
  directory->changes = 0;
}

tick_t directory_next(const struct directory *directory) {
  return directory->index[0].next;
}

uint32_t directory_due_cells(const struct directory *directory) {
  return directory->index[0].due_cells;
}

uint64_t directory_due_particles(const struct directory *directory) {
  uint64_t due = 0;
  for (uint32_t cell = 0; cell < directory->count; cell++) {
    const struct summary *summary = &directory->cells[cell].summary;
    due += summary->next == directory_next(directory) ? summary->due_count : 0;
  }
  return due;
}

struct region directory_region(const struct directory *directory, uint32_t cell) {
  const struct summary *summary = &directory->cells[cell].summary;
  return (struct region){summary->due, summary->due_reach};
}

static struct region everything_in(const struct query *query, const struct moving_box *bounds,
                                   float reach) {
  return (struct region){moving_box_at(query->model, bounds, query->now), reach};
}

/* Appends `cell` once for each image of the source that the consumer touches. */
static bool add_images(const struct query *query, const struct region *consumer,
                       const struct region *source, uint32_t cell) {
  const double *period = query->model->period;
  const double reach = REGION_MARGIN * max_float(consumer->reach, source->reach);
  int64_t first[3] = {0};
  int64_t last[3] = {0};
  for (size_t k = 0; k < 3; k++) {
    if (period[k] == 0)
      continue;
    first[k] = (int64_t)ceil((consumer->box.low[k] - reach - source->box.high[k]) / period[k]);
    last[k] = (int64_t)floor((consumer->box.high[k] + reach - source->box.low[k]) / period[k]);
  }
  for (int64_t x = first[0]; x <= last[0]; x++)
    for (int64_t y = first[1]; y <= last[1]; y++)
      for (int64_t z = first[2]; z <= last[2]; z++) {
        const struct contact contact = {
            cell, {(double)x * period[0], (double)y * period[1], (double)z * period[2]}};
        const struct box seen = box_seen_from(&consumer->box, contact.shift);
        if (box_reaches(&seen, source->box.low, source->box.high, reach) &&
            !ARRAY_APPEND(query->found, contact, query->error))
          return false;
      }
  return true;
}

enum wanted {
  SOURCES,
  IDLE_SOURCES,
  CONSUMERS
};

struct lookup {
  const struct query *query;
  enum wanted wanted;
  struct region asker;
  double per_period[3]; /* 0 along an open axis */
};

/* Without a call or a branch, for sizes below 2^51. */
static double nearest_whole(double x) {
  return x + 0x1.8p52 - 0x1.8p52;
}

/* Generous, so that only add_images() ever decides. */
static bool may_touch(const struct lookup *lookup, const struct region *other) {
  const struct box *a = &lookup->asker.box, *b = &other->box;
  double squared = 0;
  for (size_t k = 0; k < 3; k++) {
    const double apart = (a->low[k] + a->high[k] - b->low[k] - b->high[k]) / 2;
    const double widths = (box_side(a, k) + box_side(b, k)) / 2;
    const double rounding = 1e-14 * (fabs(a->low[k]) + fabs(apart) + widths);
    const double image =
        lookup->query->model->period[k] * nearest_whole(apart * lookup->per_period[k]);
    const double gap = fabs(apart - image) - widths - rounding;
    squared += (gap + fabs(gap)) * (gap + fabs(gap)) / 4;
  }
  const double reach = 1.01 * max_float(lookup->asker.reach, other->reach);
  return squared <= reach * reach;
}

static bool find_in(const struct lookup *lookup, struct range range) {
  const struct query *query = lookup->query;
  const struct index_entry *entry = &query->directory->index[range.entry];
  if ((lookup->wanted == IDLE_SOURCES && entry->last_own <= query->now) ||
      (lookup->wanted == CONSUMERS && entry->next != query->now))
    return true;
  const struct region other = everything_in(query, &entry->bounds, entry->reach);
  if (!may_touch(lookup, &other))
    return true;
  if (range.count > 1)
    return find_in(lookup, lower(range)) && find_in(lookup, upper(range));
  if (lookup->wanted != CONSUMERS)
    return add_images(query, &lookup->asker, &other, range.first);
  const struct region consumer = directory_region(query->directory, range.first);
  return add_images(query, &consumer, &lookup->asker, range.first);
}

static bool find(const struct query *query, enum wanted wanted, struct region asker) {
  struct lookup lookup = {query, wanted, asker, {0}};
  for (size_t k = 0; k < 3; k++)
    lookup.per_period[k] = query->model->period[k] > 0 ? 1 / query->model->period[k] : 0;
  return find_in(&lookup, whole(query->directory));
}

bool directory_sources(const struct query *query, uint32_t consumer) {
  return find(query, SOURCES, directory_region(query->directory, consumer));
}

static bool has_idle_own(const struct query *query) {
  return query->directory->index[0].last_own > query->now;
}

bool directory_idle_sources(const struct query *query, uint32_t consumer) {
  return !has_idle_own(query) ||
         find(query, IDLE_SOURCES, directory_region(query->directory, consumer));
}

bool directory_consumers(const struct query *query, uint32_t source) {
  const struct summary *summary = &query->directory->cells[source].summary;
  return find(query, CONSUMERS, everything_in(query, &summary->bounds, summary->reach));
}

static bool find_due(const struct query *query, struct range range) {
  const struct index_entry *entry = &query->directory->index[range.entry];
  if (entry->next != query->now || (!entry->has_own && !has_idle_own(query)))
    return true;
  if (range.count > 1)
    return find_due(query, lower(range)) && find_due(query, upper(range));
  const struct contact contact = {.cell = range.first};
  return ARRAY_APPEND(query->found, contact, query->error);
}

bool directory_due(const struct query *query) {
  return find_due(query, whole(query->directory));
}
