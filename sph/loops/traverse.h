/* The one traversal that every loop uses. It groups a block's targets into bunches and groups,
 * gathers what is near each group, and hands the loop each bunch's neighbour lists. */
#pragma once

#include "sph/cell/sort.h"
#include "sph/loops/loops.h"
#include "sph/loops/vector_loops.h"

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
  struct {
    struct centre *items; /* one for each link */
    size_t count, capacity;
  } centres;
  struct {
    struct near_leaf *items;
    size_t count, capacity;
  } leaves;
  struct {
    struct cut *items; /* one for each leaf */
    size_t capacity;
  } cuts;
  /* One for each target, one that is nowhere, and then the group's neighbours. */
  struct {
    struct record *items;
    size_t count, capacity;
  } records;
  struct {
    float *items; /* the records' shared fields: see field_place() */
    size_t plane, capacity;
  } fields;
  struct {
    struct origin *items; /* one for each of the neighbours' records, at the same index */
    size_t count, capacity;
  } origins;
  struct {
    struct run *items; /* of the neighbours */
    size_t count, capacity;
  } runs;
  struct bunches target_bunches, source_bunches;
  struct {
    uint32_t *items;
    size_t capacity;
  } lists;
  struct relations (*relations)[LONGEST_LIST / QUAD]; /* for each quad of a tile */
};

/* What is done with the neighbour lists. Embed it in a struct that carries the loop's state. */
struct interaction {
  bool (*visit)(struct interaction *self, const struct tile *tile, struct error *error);
};

/* Is shown each tile once a loop has visited it. Embed it in a struct that carries state. */
struct tile_inspector {
  bool (*see)(struct tile_inspector *self, const struct block *block,
              const struct workspace *workspace, const struct tile *tile, struct error *error);
};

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

/* Makes the block's active particles the workspace's targets, with their supports as radii. */
void list_targets(const struct block *block, struct workspace *workspace, bool only_unsettled);

/* Visits the workspace's targets. */
bool traverse(const struct block *block, struct workspace *workspace,
              struct interaction *interaction, struct error *error);
