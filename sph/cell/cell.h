/* A top-level cell: its particles, in the order of a binary tree. One thread at a time may change
 * a cell, except that the loops may work on its blocks side by side. */
#pragma once

#include "sph/cell/view.h"
#include "sph/physics/particles.h"

struct tree_node {
  struct span span;
  float reach; /* no particle's H exceeds it until one of them is next active */
  struct moving_box bounds;
  tick_t next;  /* when that is */
  uint64_t due; /* in a leaf, a mask of those that are active then */
  float spread; /* how far its particles have moved relative to each other since it was built */
};

/* All zero is an empty cell, to which particles may be appended before cell_build(). */
struct cell {
  struct particles particles;
  struct tree_node *nodes;
  uint32_t node_count;
  float disorder;   /* updates made since the tree was built, weighted by its leaves' spread */
  float strain;     /* the spread of all its particles since it was made, over its width */
  struct view view; /* derived from the rest */
};

void cell_free(struct cell *cell);

/* A cell has gas or collisionless particles, never both. Only gas shows sources in its view. */
static inline bool cell_has_gas(const struct cell *cell) {
  return cell->particles.items[0].type == GAS_TYPE;
}

/* Builds the tree and the sorts at `now`, when no particle is waiting to be made active. The result
 * does not depend on the order of the particles. The cell must not be empty. */
bool cell_build(struct cell *cell, const struct model *model, tick_t now, struct error *error);

/* Makes the view and the sorts for the tree as it stands. */
bool cell_prepare_view(struct cell *cell, const struct model *model, tick_t now,
                       struct error *error);

/* Replaces smoothing lengths that are absent or far off with an estimate. Needs the tree. */
void cell_estimate_supports(struct cell *cell, const struct model *model);

enum activation {
  ACTIVATE_NONE,
  ACTIVATE_DUE,
  ACTIVATE_ALL
};

/* Ends the step of the particles to be made active, and returns their number. Brings the view to
 * `now` in their leaves and in those that touch a region. */
uint32_t cell_drift(struct cell *cell, const struct model *model, tick_t now,
                    enum activation activation, const struct regions *regions);

/* The whole step of a cell without gas, whose gravity has been found. Counts the active particles.
 * cell_refit() must follow. */
bool cell_kick(struct cell *cell, const struct model *model, tick_t now, enum activation activation,
               uint32_t *updates, struct error *error);

/* The limiter's request that a particle take steps no longer than those of a bin. */
struct wake {
  uint32_t particle;
  uint32_t bin;
};

/* Wakes commute with each other and with the force loop. cell_refit() must follow. */
void cell_wake(struct cell *cell, tick_t now, const struct wake *wakes, size_t count);

/* Fits the bounds to the new forces and steps: in every leaf, or in those that were active. */
void cell_refit(struct cell *cell, const struct model *model, tick_t now, bool every_leaf);

/* New trees and cells are best made just before a step that most particles take. So before a small
 * step, the old ones must have cost so many times more. */
static inline uint64_t upkeep_patience(uint64_t due, uint64_t particles) {
  return 4 * due < particles ? 2 : 1;
}

/* Whether motion has cost the loops more than a new tree would, with so many particles due. */
bool cell_is_stale(const struct cell *cell, const struct model *model, uint32_t due);

/* What the nodes within reach know of a cell. Without gas, its reach is 0. */
struct summary {
  struct moving_box bounds;
  tick_t next;
  struct box due; /* of the particles that are active then, at that time */
  float reach, due_reach;
  uint32_t count, due_count;
};

struct summary cell_summary(const struct cell *cell, const struct model *model);
/* That of two cells together. Neither may be newer than `now`. */
void summary_join(const struct model *model, tick_t now, const struct summary *a,
                  const struct summary *b, struct summary *both);

/* Where its due particles will be. */
static inline struct region summary_due(const struct summary *summary) {
  return (struct region){summary->due, summary->due_reach};
}

static inline struct region summary_all(const struct model *model, const struct summary *summary,
                                        tick_t time) {
  return (struct region){moving_box_at(model, &summary->bounds, time), summary->reach};
}
