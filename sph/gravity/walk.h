/* The fast multipole method, for the active particles of one block. It reads the whole forest, and
 * writes only to those particles: their gravity fields and steps, and the bins of heavy ones.
 *
 * A target takes over its parent's field and candidates. Far ones join the field, large ones give
 * way to their children, and small ones wait for the target's children. No task waits for another:
 * each repeats this for the nodes above its block, unless its thread has just been there. */
#pragma once

#include "sph/base/vector_path.h"
#include "sph/gravity/forest.h"

/* Scratch memory for one thread. */
struct walker *walker_create(enum vector_path path, struct error *error);
void walker_destroy(struct walker *walker);

/* Call it whenever the forest has changed. */
void walker_forget(struct walker *walker);

enum {
  HIGH_ORDER_COST = 3 /* an expansion of the high order counts as so many */
};

/* They do not depend on threads, nodes or vector paths. */
struct walk_counts {
  uint64_t tests, expansions, pairs, far_images;
  uint64_t targets;
  uint64_t weakened; /* those whose pull has fallen to under half of what was assumed */
};

/* In nanoseconds of a typical processor. */
static inline uint64_t walk_counts_work(const struct walk_counts *counts) {
  return 3 * counts->tests + 12 * counts->expansions + counts->pairs / 2 +
         1000 * counts->far_images;
}

/* The active ones among some whole leaves of a cell. */
struct walk_targets {
  uint32_t id;
  struct cell *cell;
  uint32_t first, end; /* of its particles. Each block begins where the last has ended */
  float *potentials;   /* if not NULL, it fills in these, by particle, and leaves the cell alone */
};

bool walk_block(struct walker *walker, const struct forest *forest,
                const struct walk_targets *block, struct walk_counts *counts, struct error *error);
