/* Divides space into top-level cells with about equal numbers of particles, from a sample of them.
 * The outer cells reach to infinity, so every position has a cell, and every cell has a sample. */
#pragma once

#include "sph/base/error.h"
#include "sph/base/memory.h"
#include "sph/cell/box.h"

#include <stdint.h>

struct sample {
  double position[3];
  uint64_t holder; /* any label; it does not affect the cuts */
};

struct samples ARRAY_OF(struct sample);

bool samples_append(struct samples *samples, const struct sample *more, size_t count,
                    struct error *error);
struct box samples_bounds(const struct sample *samples, size_t count);

struct grid_cut {
  double plane;
  uint32_t axis;   /* GRID_LEAF for a cell */
  uint32_t target; /* the cut for what lies above the plane, or the cell; below is the next cut */
};

enum {
  GRID_LEAF = 3,
  GRID_KINDS = 4, /* only the first cut: gas lies below it, and collisionless particles above */
  GRID_SAMPLES_PER_CELL = 24 /* at most */
};

struct grid_cell {
  uint64_t samples;
  uint64_t holder; /* the label of most of them, if one has a majority */
  double extent;   /* of them */
};

struct grid {
  struct ARRAY_OF(struct grid_cut) cuts;
  struct ARRAY_OF(struct grid_cell) cells; /* neighbours in space tend to be neighbours here */
};

/* Spreads any set of IDs evenly over 64 bits. It is the last stage of SplitMix64. */
static inline uint64_t scramble_id(uint64_t id) {
  id = (id ^ (id >> 30)) * 0xBF58476D1CE4E5B9U;
  id = (id ^ (id >> 27)) * 0x94D049BB133111EBU;
  return id ^ (id >> 31);
}

static inline uint32_t particles_per_sample(uint32_t cell_particles) {
  return cell_particles < GRID_SAMPLES_PER_CELL ? 1 : cell_particles / GRID_SAMPLES_PER_CELL;
}

/* Whether a particle belongs to the sample. */
static inline bool grid_wants(uint64_t id, uint32_t cell_particles) {
  return (scramble_id(id) >> 32) * particles_per_sample(cell_particles) >> 32 == 0;
}

/* The cut for samples that fill `box`, without its target. */
struct grid_cut grid_choose_cut(const struct box *box);
/* Puts the samples below the cut first, and gives their number. */
size_t grid_split(struct sample *samples, size_t count, struct grid_cut cut);

/* Reorders the samples. Their order does not affect the cuts. */
bool grid_build(struct grid *grid, struct sample *samples, size_t count, uint32_t cell_particles,
                struct error *error);
void grid_free(struct grid *grid);

bool grid_append(struct grid *whole, const struct grid *part, struct error *error);

/* Makes one grid of those for gas and for collisionless particles. Frees the second. */
bool grid_join_kinds(struct grid *gas, struct grid *collisionless, struct error *error);

enum {
  GRID_WALKS = 8
};

/* The cells of up to GRID_WALKS particles. Their walks down the grid overlap in the processor. */
struct grid_query {
  double position[3];
  bool is_gas;
};
void grid_locate(const struct grid *grid, const struct grid_query queries[GRID_WALKS], size_t count,
                 uint32_t *cells);

/* For each cut in turn, the number of cells below it. */
void grid_count_halves(const struct grid *grid, uint32_t *lower_cells);
