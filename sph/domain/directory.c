#include "sph/domain/directory.h"

#include "sph/base/memory.h"

#include <stdlib.h>

bool directory_init(struct directory *directory, uint32_t count, uint32_t nodes,
                    struct error *error) {
  *directory = (struct directory){.count = count,
                                  .lower_cells = allocate(count, sizeof(uint32_t), error),
                                  .outlines = allocate(nodes, sizeof(struct outline), error),
                                  .nodes = nodes};
  return directory->outlines && directory->lower_cells;
}

void directory_free(struct directory *directory) {
  index_free(&directory->own);
  index_free(&directory->foreign);
  free(directory->outlines);
  free(directory->lower_cells);
  *directory = (struct directory){0};
}

tick_t directory_next(const struct directory *directory) {
  tick_t next = TICK_NEVER;
  for (uint32_t node = 0; node < directory->nodes; node++)
    next = min_whole(next, directory->outlines[node].next);
  return next;
}

uint32_t directory_due_nodes(const struct directory *directory) {
  const tick_t next = directory_next(directory);
  uint32_t due = 0;
  for (uint32_t node = 0; node < directory->nodes; node++)
    due += directory->outlines[node].next == next;
  return due;
}

uint64_t directory_due_particles(const struct directory *directory) {
  const tick_t next = directory_next(directory);
  uint64_t due = 0;
  for (uint32_t node = 0; node < directory->nodes; node++)
    due += directory->outlines[node].next == next ? directory->outlines[node].due_count : 0;
  return due;
}

bool directory_needs_gravity(const struct directory *directory) {
  const tick_t next = directory_next(directory);
  bool needs = false;
  for (uint32_t node = 0; node < directory->nodes; node++)
    needs |= directory->outlines[node].next == next && directory->outlines[node].needs_gravity;
  return needs;
}

/* Appends the cell once for each image of the source that the consumer touches. */
static bool add_images(const struct query *query, const struct region *consumer,
                       const struct region *source, const struct listing *listing) {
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
            listing->cell,
            listing,
            {(double)x * period[0], (double)y * period[1], (double)z * period[2]}};
        const struct box seen = box_seen_from(&consumer->box, contact.shift);
        if (box_reaches(&seen, source->box.low, source->box.high, reach) &&
            !ARRAY_APPEND(query->found, contact, query->error))
          return false;
      }
  return true;
}

enum wanted {
  SOURCES,
  CONSUMERS,
  CELLS_WITHOUT_GAS
};

struct lookup {
  const struct query *query;
  const struct cell_index *index;
  enum wanted wanted;
  struct region asker;
  struct space space;
};

static bool find_in(const struct lookup *lookup, struct index_range range) {
  const struct query *query = lookup->query;
  const struct cell_index *index = lookup->index;
  const struct index_entry *entry = &index->entries.items[range.entry];
  if ((entry->summary.reach == 0 && lookup->wanted != CELLS_WITHOUT_GAS) ||
      (lookup->wanted == CONSUMERS && entry->summary.next != query->now))
    return true;
  const struct region other = lookup->wanted == CONSUMERS
                                  ? summary_due(&entry->summary)
                                  : summary_all(query->model, &entry->summary, query->now);
  if (!space_may_touch(&lookup->space, &lookup->asker, &other))
    return true;
  if (range.count > 1)
    return find_in(lookup, index_lower(index, range)) && find_in(lookup, index_upper(index, range));
  const struct listing *listing = &index->items[range.first];
  if (lookup->wanted == CELLS_WITHOUT_GAS && listing->summary.reach > 0)
    return true;
  return lookup->wanted == CONSUMERS ? add_images(query, &other, &lookup->asker, listing)
                                     : add_images(query, &lookup->asker, &other, listing);
}

static bool find(const struct query *query, const struct cell_index *index, enum wanted wanted,
                 struct region asker) {
  const struct lookup lookup = {query, index, wanted, asker, space_of(query->model)};
  return index->count == 0 || asker.reach == 0 || find_in(&lookup, index_root(index));
}

static int by_cell_and_shift(const void *left, const void *right) {
  const struct contact *a = left, *b = right;
  if (a->cell != b->cell)
    return a->cell < b->cell ? -1 : 1;
  size_t axis = 0;
  while (axis < 2 && a->shift[axis] == b->shift[axis])
    axis++;
  return (a->shift[axis] > b->shift[axis]) - (a->shift[axis] < b->shift[axis]);
}

static bool find_anywhere(const struct query *query, enum wanted wanted, struct region asker) {
  struct contacts *found = query->found;
  const size_t first = found->count;
  if (!find(query, &query->directory->own, wanted, asker))
    return false;
  const size_t in_order = found->count;
  if (!find(query, &query->directory->foreign, wanted, asker))
    return false;
  if (found->count > in_order)
    qsort(found->items + first, found->count - first, sizeof *found->items, by_cell_and_shift);
  return true;
}

bool directory_sources(const struct query *query, struct region consumer) {
  return find_anywhere(query, SOURCES, consumer);
}

bool directory_consumers(const struct query *query, struct region source) {
  return find_anywhere(query, CONSUMERS, source);
}

bool directory_neighbours(const struct query *query, struct region cell) {
  const bool has_gas = cell.reach > 0;
  cell.reach = has_gas ? cell.reach : (float)box_extent(&cell.box) / 8;
  return find_anywhere(query, has_gas ? SOURCES : CELLS_WITHOUT_GAS, cell);
}
