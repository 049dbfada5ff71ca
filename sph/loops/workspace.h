/* One thread's scratch memory for the loops. */
#pragma once

#include "sph/cell/sort.h"
#include "sph/loops/block.h"
#include "sph/loops/vector_loops.h"

/* Work done with a workspace, in counts that do not vary with the machine's load. */
struct loop_counts {
  uint64_t records, distance_tests, neighbours;
  uint64_t lanes;                                  /* that the neighbours take up in the sums */
  uint64_t density_searches, density_sums, forces; /* in particles */
};

void loop_counts_add(struct loop_counts *total, const struct loop_counts *part);

/* In nanoseconds of a typical processor, with the particles' drift and kick. */
static inline uint64_t loop_counts_work(const struct loop_counts *counts) {
  return 8 * counts->records + counts->distance_tests / 4 + 2 * counts->lanes +
         150 * counts->forces;
}

/* Consecutive targets whose records, and whose neighbours' records, share an origin. */
struct target_group {
  struct run targets;
  struct box box;
  float extent; /* of the box, which limits the precision */
  float least_radius, most_radius;
  bool even; /* its targets fill the box with similar radii, so they reach what the box does */
  uint8_t highest_bin; /* of the neighbours, if it has their state */
};

struct workspace {
  enum vector_path path;
  const struct vector_loops *loops;
  struct loop_constants constants;
  struct loop_counts counts;
  struct tile_inspector *inspector; /* NULL unless the run is checked */

  struct target targets[BLOCK_PARTICLES]; /* in the cell's order */
  uint32_t target_count;
  struct run target_runs[BLOCK_PARTICLES];

  const struct scheme_loop *loop;
  bool with_state; /* of the sources, which every loop but the first reads */
  struct target_group group;
  struct ARRAY_OF(struct centre) centres; /* one for each link */
  struct ARRAY_OF(struct near_leaf) leaves;
  struct {
    struct cut *items; /* one for each leaf */
    size_t capacity;
  } cuts;
  /* One for each target, one that is nowhere, and then the group's neighbours. */
  struct ARRAY_OF(struct record) records;
  struct {
    float *items; /* the records' shared fields: see field_place() */
    size_t plane, capacity;
  } fields;
  struct ARRAY_OF(struct origin) origins; /* of the neighbours' records, at the same index */
  struct ARRAY_OF(struct run) runs;       /* of the neighbours */
  struct bunches target_bunches, source_bunches;
  struct {
    uint32_t *items;
    size_t capacity;
  } lists;
  struct relations (*relations)[LONGEST_LIST / QUAD]; /* for each quad of a tile */
};

struct workspace *workspace_create(const struct model *model, enum vector_path path,
                                   struct error *error);
void workspace_destroy(struct workspace *workspace);

/* Takes up the block's loop, and the constants that change from step to step. */
void workspace_begin_loop(struct workspace *workspace, const struct block *block);

static inline struct active_particle block_particle(const struct block *block, uint32_t index) {
  const struct cell *cell = block->cell;
  return (struct active_particle){.model = block->model,
                                  .particle = &cell->particles.items[index],
                                  .fields = particles_fields(block->model, &cell->particles, index),
                                  .shown = &cell->view.sources[index].state};
}

static inline const struct source *source_of(const struct block *block,
                                             const struct origin *origin) {
  return &block->links[origin->link].view->sources[origin->particle];
}
