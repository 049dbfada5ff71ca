#include "sph/domain/grid.h"

#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

bool samples_append(struct samples *samples, const struct sample *more, size_t count,
                    struct error *error) {
  if (count == 0)
    return true;
  if (!ARRAY_RESERVE(samples, samples->count + count, error))
    return false;
  memcpy(samples->items + samples->count, more, count * sizeof *more);
  samples->count += count;
  return true;
}

struct box samples_bounds(const struct sample *samples, size_t count) {
  struct box box = box_empty();
  for (size_t i = 0; i < count; i++)
    box_add(&box, samples[i].position);
  return box;
}

/* Boyer and Moore's vote. */
static uint64_t majority(const struct sample *samples, size_t count) {
  uint64_t leader = 0;
  size_t lead = 0;
  for (size_t i = 0; i < count; i++) {
    if (lead == 0)
      leader = samples[i].holder;
    lead = samples[i].holder == leader ? lead + 1 : lead - 1;
  }
  return leader;
}

struct grid_cut grid_choose_cut(const struct box *box) {
  const size_t axis = box_longest_axis(box);
  return (struct grid_cut){box_middle(box, axis), (uint32_t)axis, 0};
}

size_t grid_split(struct sample *samples, size_t count, struct grid_cut cut) {
  size_t below = 0;
  for (size_t i = 0; i < count; i++) {
    const struct sample sample = samples[i];
    samples[i] = samples[below];
    samples[below] = sample;
    below += sample.position[cut.axis] <= cut.plane;
  }
  return below;
}

static bool divide(struct grid *grid, struct sample *samples, size_t count, size_t most,
                   struct error *error) {
  const struct box box = samples_bounds(samples, count);
  const double extent = max_double(0, box_extent(&box));
  if (count <= most || extent == 0) {
    const struct grid_cut leaf = {0, GRID_LEAF, (uint32_t)grid->cells.count};
    const struct grid_cell cell = {count, majority(samples, count), extent};
    return ARRAY_APPEND(&grid->cuts, leaf, error) && ARRAY_APPEND(&grid->cells, cell, error);
  }

  const size_t index = grid->cuts.count;
  const struct grid_cut cut = grid_choose_cut(&box);
  const size_t below = grid_split(samples, count, cut);
  if (!ARRAY_APPEND(&grid->cuts, cut, error) || !divide(grid, samples, below, most, error))
    return false;
  grid->cuts.items[index].target = (uint32_t)grid->cuts.count;
  return divide(grid, samples + below, count - below, most, error);
}

bool grid_build(struct grid *grid, struct sample *samples, size_t count, uint32_t cell_particles,
                struct error *error) {
  *grid = (struct grid){0};
  return divide(grid, samples, count, cell_particles / particles_per_sample(cell_particles), error);
}

void grid_free(struct grid *grid) {
  free(grid->cuts.items);
  free(grid->cells.items);
  *grid = (struct grid){0};
}

bool grid_append(struct grid *whole, const struct grid *part, struct error *error) {
  const uint32_t cuts = (uint32_t)whole->cuts.count, cells = (uint32_t)whole->cells.count;
  bool ok = true;
  for (size_t k = 0; ok && k < part->cuts.count; k++) {
    struct grid_cut cut = part->cuts.items[k];
    cut.target += cut.axis == GRID_LEAF ? cells : cuts;
    ok = ARRAY_APPEND(&whole->cuts, cut, error);
  }
  for (size_t k = 0; ok && k < part->cells.count; k++)
    ok = ARRAY_APPEND(&whole->cells, part->cells.items[k], error);
  return ok;
}

bool grid_join_kinds(struct grid *gas, struct grid *collisionless, struct error *error) {
  struct grid both = {0};
  const struct grid_cut first = {0, GRID_KINDS, 1 + (uint32_t)gas->cuts.count};
  const bool joined = ARRAY_APPEND(&both.cuts, first, error) && grid_append(&both, gas, error) &&
                      grid_append(&both, collisionless, error);
  grid_free(gas);
  grid_free(collisionless);
  *gas = both;
  return joined;
}

void grid_count_halves(const struct grid *grid, uint32_t *lower_cells) {
  for (uint32_t k = 0; k < grid->cuts.count; k++)
    if (grid->cuts.items[k].axis != GRID_LEAF)
      *lower_cells++ = (grid->cuts.items[k].target - k) / 2;
}

/* A walk that has reached its cell stays there, without a branch. */
void grid_locate(const struct grid *grid, const struct grid_query queries[GRID_WALKS], size_t count,
                 uint32_t *cells) {
  const struct grid_cut *cuts = grid->cuts.items;
  uint32_t at[GRID_WALKS] = {0};
  for (size_t k = 0; cuts[0].axis == GRID_KINDS && k < count; k++)
    at[k] = queries[k].is_gas ? 1 : cuts[0].target;
  for (uint32_t moving = 1; moving;) {
    moving = 0;
    for (size_t k = 0; k < count; k++) {
      const struct grid_cut *cut = &cuts[at[k]];
      const uint32_t is_cut = -(uint32_t)(cut->axis != GRID_LEAF);
      const uint32_t above = -(uint32_t)(queries[k].position[cut->axis & is_cut] > cut->plane);
      at[k] += is_cut & (1 + (above & (cut->target - at[k] - 1)));
      moving |= is_cut;
    }
  }
  for (size_t k = 0; k < count; k++)
    cells[k] = cuts[at[k]].target;
}
