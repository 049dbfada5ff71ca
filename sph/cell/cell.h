/* A top-level cell: its particles, in the order of a binary tree. One thread at a time may change
 * a cell, except that the loops may work on its blocks side by side. */
#pragma once

#include "sph/cell/view.h"
#include "sph/physics/particles.h"
#include "sph/physics/source_terms.h"

#include <string.h>

struct tree_node {
  struct span span;
  float reach; /* no particle's H exceeds it until one of them is next active */
  struct moving_box bounds;
  tick_t next;  /* when that is */
  uint64_t due; /* in a leaf, a mask of those that are active then */
  float spread; /* how far its particles have moved relative to each other since it was built */
};

static inline void leaf_note_due(struct tree_node *leaf, uint32_t particle, tick_t time) {
  const uint64_t others = time < leaf->next ? 0 : leaf->due;
  leaf->due = others | (uint64_t)(time <= leaf->next) << (particle - leaf->span.first);
  leaf->next = min_whole(leaf->next, time);
}

/* All zero is an empty cell, to which particles may be appended before cell_build(). */
struct cell {
  struct particles particles;
  struct tree_node *nodes;
  uint32_t node_count;
  float disorder;   /* updates made since the tree was built, weighted by its leaves' spread */
  float strain;     /* the spread of all its particles since it was made, over its width */
  struct view view; /* derived from the rest */
  struct source_rates *source_rates; /* NULL, or one for each particle, valid for one step */
};

void cell_free(struct cell *cell);

/* Of one that has advanced to `now`, it reads nothing that the loops of that step may be writing.
 */
static inline void particle_position_at(const struct model *model, const struct particle *p,
                                        tick_t now, double position[3]) {
  if (p->start == now)
    memcpy(position, p->position, sizeof p->position);
  else
    predict_position(model, p, since_start(model, p, now), position);
}

struct box cell_positions_at(const struct cell *cell, const struct model *model, struct span span,
                             tick_t now);

/* A cell has gas or collisionless particles, never both. Only gas shows sources in its view. */
static inline bool cell_has_gas(const struct cell *cell) {
  return cell->particles.items[0].type == GAS_TYPE;
}

static inline size_t cell_kind(const struct cell *cell) {
  return kind_of_type(cell->particles.items[0].type);
}

/* NULL unless a source term acts on its active particles. */
static inline const struct source_rates *cell_source_rates(const struct cell *cell,
                                                           const struct model *model) {
  return model->has_sources[cell_kind(cell)] ? cell->source_rates : NULL;
}

static inline bool cell_make_room_for_rates(struct cell *cell, struct error *error) {
  if (!cell->source_rates)
    cell->source_rates = allocate(cell->particles.count, sizeof *cell->source_rates, error);
  return cell->source_rates != NULL;
}

/* Before a step, for a due particle. They add to any that it has been given for that step. */
static inline void cell_give_rates(struct cell *cell, const struct model *model, uint32_t index,
                                   struct source_rates rates) {
  struct source_rates *kept = &cell->source_rates[index];
  if (model->has_sources[cell_kind(cell)]) {
    for (size_t axis = 0; axis < 3; axis++)
      rates.acceleration[axis] += kept->acceleration[axis];
    rates.energy_rate += kept->energy_rate;
    rates.longest_step = min_float(rates.longest_step, kept->longest_step);
  }
  *kept = rates;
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

/* Advances the particles to be made active, and returns their number. Brings the view to
 * `now` in their leaves and in those that touch a region. */
uint32_t cell_drift(struct cell *cell, const struct model *model, tick_t now,
                    enum activation activation, const struct regions *regions);

/* Ends the step of the active particles of a cell without gas, which has no loop to do so. */
bool cell_kick(struct cell *cell, const struct model *model, tick_t now, struct error *error);

/* Fits the bounds to the new forces and steps: in every leaf, or in those that were active. */
void cell_refit(struct cell *cell, const struct model *model, tick_t now, bool every_leaf);

/* New trees and cells are best made just before a step that most particles take. So before a small
 * step, the old ones must have cost so many times more. */
static inline uint64_t upkeep_patience(uint64_t due, uint64_t particles) {
  return 4 * due < particles ? 2 : 1;
}

/* Whether motion has cost the loops more than a new tree would, with so many particles due. */
bool cell_is_stale(const struct cell *cell, const struct model *model, uint32_t due);
/* The sum of all updates, each weighted by its cell's strain, that costs as much as new cells. */
uint64_t cells_tolerated_strain(const struct model *model);

/* What the nodes within reach know of a cell. Without gas, its reach is 0. */
struct summary {
  struct moving_box bounds;
  tick_t next;
  struct box due; /* of the particles that are active then, at that time */
  float reach, due_reach;
  uint32_t count, due_count;
  bool needs_gravity; /* for any of those that are due */
};

/* From `index` on, the first leaf with a part in the cell's next step, or the number of nodes. */
uint32_t cell_next_due_leaf(const struct cell *cell, uint32_t index);

enum {
  CHUNK_PARTICLES = 128 /* at a time, so that what is made of them stays in the first cache */
};

/* Lists the next of its due particles, or of all, and returns their number. `*next` starts at 0. */
size_t cell_next_chunk(const struct cell *cell, bool takes_all, uint32_t *next,
                       uint32_t indices[CHUNK_PARTICLES]);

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
