#include "sph/snapshot/header.h"

#include <math.h>

void cell_outline_merge(struct cell_outline *outline, const struct cell_outline *other) {
  if (outline->count == 0) {
    *outline = *other;
    return;
  }
  for (size_t axis = 0; other->count > 0 && axis < 3; axis++) {
    outline->low[axis] = fmin(outline->low[axis], other->low[axis]);
    outline->high[axis] = fmax(outline->high[axis], other->high[axis]);
    outline->narrowest[axis] = fmin(outline->narrowest[axis], other->narrowest[axis]);
  }
  outline->count += other->count;
}

bool snapshot_cell_is_empty(const struct snapshot_cell *cell) {
  uint64_t count = 0;
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    count += cell->count[type];
  return count == 0;
}

static struct cell_outline outline_of(const struct snapshot_cell *cell) {
  struct cell_outline outline = {.count = !snapshot_cell_is_empty(cell)};
  for (size_t axis = 0; outline.count > 0 && axis < 3; axis++) {
    outline.narrowest[axis] = cell->high[axis] - cell->low[axis];
    outline.low[axis] = cell->low[axis];
    outline.high[axis] = cell->high[axis];
  }
  return outline;
}

struct cell_outline header_outline(const struct snapshot_header *header) {
  struct cell_outline outline = header->outline;
  for (size_t i = 0; header->outline.count == 0 && i < header->cell_count; i++) {
    const struct cell_outline one = outline_of(&header->cells[i]);
    cell_outline_merge(&outline, &one);
  }
  return outline;
}

uint64_t header_particles_in(const struct snapshot_header *header, uint32_t file, uint32_t type) {
  if (file == JOINED_FILE || header->files == 1)
    return header->total[type];
  uint64_t count = 0;
  for (size_t i = 0; i < header->cell_count; i++)
    if (header->cells[i].file == file)
      count += header->cells[i].count[type];
  return count;
}

void header_choose_box(const struct snapshot_header *header, double box[3]) {
  const struct cell_outline outline = header_outline(header);
  double reach = 0;
  for (uint32_t axis = 0; axis < header->dimension; axis++)
    reach = fmax(reach, fmax(-outline.low[axis], outline.high[axis]));
  const double fallback = reach > 0 ? 2 * reach : 1;
  for (uint32_t axis = 0; axis < 3; axis++)
    box[axis] = header->box[axis] > 0 ? header->box[axis] : axis > 0 ? box[0] : fallback;
}
