/* The interaction loops of a step. Each works on one block: a subtree of a cell, taken with itself
 * and with every cell linked to it. It writes only to the block's own particles. */
#pragma once

#include "sph/cell/effects.h"
#include "sph/loops/vector_loops.h"
#include "sph/physics/scheme.h"

enum {
  BLOCK_PARTICLES = 2048, /* that are active, at most */
  REPORTED_IDS = 4
};

/* A cell, or one periodic image of it, within reach of the block. */
struct link {
  const struct view *view;
  double shift[3]; /* added to its positions */
};

struct block {
  const struct model *model;
  struct cell *cell;
  uint32_t root;
  uint32_t loop; /* in the scheme's list */
  tick_t now;
  float reach; /* the links have every particle this near to the block's active ones */
  const struct link *links;
  size_t link_count;
};

/* Scratch memory for one thread. */
struct workspace *workspace_create(const struct model *model, enum vector_path path,
                                   struct error *error);
void workspace_destroy(struct workspace *workspace);

/* Work done with a workspace, in counts that do not vary with the machine's load. */
struct loop_counts {
  uint64_t records, distance_tests, neighbours;
  uint64_t lanes;                                  /* that the neighbours take up in the sums */
  uint64_t density_searches, density_sums, forces; /* in particles */
};
const struct loop_counts *workspace_counts(const struct workspace *workspace);
void loop_counts_add(struct loop_counts *total, const struct loop_counts *part);

/* In nanoseconds of a typical processor, with the particles' drift and kick. */
static inline uint64_t loop_counts_work(const struct loop_counts *counts) {
  return 8 * counts->records + counts->distance_tests / 4 + 2 * counts->lanes +
         150 * counts->forces;
}

/* Particles whose smoothing length did not simply converge. */
struct density_notes {
  uint64_t outgrown; /* need more than the block's reach, and are still unsettled */
  uint64_t capped;   /* stopped at h_max */
  uint64_t unconverged;
  uint64_t unconverged_ids[REPORTED_IDS]; /* the first few */
};

void density_notes_add(struct density_notes *total, const struct density_notes *part);

struct link_effect {
  uint32_t link;
  struct effect effect;
};

struct link_effects {
  struct link_effect *items;
  size_t count, capacity;
};

/* The loops add to these. */
struct block_results {
  struct density_notes notes;
  struct link_effects effects;
};

/* Runs the block's loop on its active particles. The last loop also chooses their next steps. */
bool block_run(const struct block *block, struct workspace *workspace,
               struct block_results *results, struct error *error);
