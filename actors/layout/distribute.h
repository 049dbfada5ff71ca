/* Distributes particles into new top-level cells: at the start, and again when motion has mixed the
 * cells up. The cells depend on the particles alone, not on the nodes that held them. Collective.
 */
#pragma once

#include "actors/layout/shuffle.h"
#include "sph/domain/grid.h"

/* In a batch, each is followed by its fields if the supply has them. */
struct routed_particle {
  struct particle particle;
  uint64_t cell;
};

static inline size_t routed_size(size_t field_count) {
  return sizeof(struct routed_particle) + (field_count + 1) / 2 * 2 * sizeof(float);
}

static inline struct routed_particle *routed_at(struct routed_particle *batch, size_t size,
                                                size_t k) {
  return (struct routed_particle *)((uint8_t *)batch + k * size);
}

/* Embed it in a struct that carries state. */
struct particle_supply {
  /* Gives up to SHUFFLE_BATCH of this node's particles, and 0 when none are left. */
  bool (*next_batch)(struct particle_supply *self, struct routed_particle *particles, size_t *count,
                     struct error *error);
  /* Optional, on any worker: appends those for a cell of this node that it has kept back. */
  bool (*add_local)(struct particle_supply *self, uint32_t cell, struct particles *particles,
                    struct error *error);
  uint32_t field_count; /* the model's, or 0 if all have their initial values */
};

/* Replaces the slots with the grid's cells, each on the node that is its `holder`, and builds their
 * trees. */
bool distribute_particles(struct node *node, const struct grid *grid,
                          struct particle_supply *supply, struct error *error);

/* Distributes the particles of the present cells again. */
bool redistribute(struct node *node, struct error *error);
