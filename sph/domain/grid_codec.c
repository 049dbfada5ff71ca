/* Each cut is its axis in one byte, and then its plane or its cell. The targets follow from the
 * order. */
#include "sph/domain/grid_codec.h"

#include "sph/base/memory.h"

#include <math.h>
#include <string.h>

struct __attribute__((packed)) stored_cell {
  uint32_t samples, holder;
  int16_t exponent; /* of the extent */
};

static size_t size_after(uint32_t axis) {
  return axis == GRID_LEAF ? sizeof(struct stored_cell) : sizeof(double);
}

size_t grid_encoded_size(const struct grid *part) {
  size_t size = 0;
  for (size_t k = 0; k < part->cuts.count; k++)
    size += 1 + size_after(part->cuts.items[k].axis);
  return size;
}

static struct stored_cell store_cell(const struct grid_cell *cell) {
  /* Two to the power of these gives 0 and infinity again. */
  const double exponent = fmin(fmax(logb(cell->extent), INT16_MIN), INT16_MAX);
  return (struct stored_cell){(uint32_t)min_whole(cell->samples, UINT32_MAX),
                              (uint32_t)cell->holder, (int16_t)exponent};
}

void grid_encode(const struct grid *part, uint8_t *bytes) {
  const struct grid_cell *cell = part->cells.items;
  for (size_t k = 0; k < part->cuts.count; k++) {
    const struct grid_cut *cut = &part->cuts.items[k];
    *bytes++ = (uint8_t)cut->axis;
    if (cut->axis == GRID_LEAF) {
      const struct stored_cell stored = store_cell(cell++);
      memcpy(bytes, &stored, sizeof stored);
    } else {
      memcpy(bytes, &cut->plane, sizeof cut->plane);
    }
    bytes += size_after(cut->axis);
  }
}

/* Reads the subtree at `*next`, and moves on past it. */
static bool decode_tree(struct grid *grid, const uint8_t **next, const uint8_t *end,
                        struct error *error) {
  if (*next == end || **next > GRID_LEAF || (size_t)(end - *next) <= size_after(**next))
    return fail(error, "the grid of cells arrived damaged");
  struct grid_cut cut = {0, **next, (uint32_t)grid->cells.count};
  const uint8_t *rest = *next + 1;
  *next = rest + size_after(cut.axis);
  if (cut.axis == GRID_LEAF) {
    struct stored_cell stored;
    memcpy(&stored, rest, sizeof stored);
    const struct grid_cell cell = {stored.samples, stored.holder, ldexp(1, stored.exponent)};
    return ARRAY_APPEND(&grid->cuts, cut, error) && ARRAY_APPEND(&grid->cells, cell, error);
  }
  memcpy(&cut.plane, rest, sizeof cut.plane);
  const size_t index = grid->cuts.count;
  if (!ARRAY_APPEND(&grid->cuts, cut, error) || !decode_tree(grid, next, end, error))
    return false;
  grid->cuts.items[index].target = (uint32_t)grid->cuts.count;
  return decode_tree(grid, next, end, error);
}

bool grid_decode(struct grid *grid, const uint8_t *bytes, size_t size, struct error *error) {
  *grid = (struct grid){0};
  return decode_tree(grid, &bytes, bytes + size, error);
}
