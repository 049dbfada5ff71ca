/* Deals particles into new top-level cells: at the start, and again when motion has mixed the cells
 * up. The cells depend on the particles alone, not on the nodes that held them. Collective. */
#pragma once

#include "actors/layout/shuffle.h"
#include "sph/domain/grid.h"

struct dealt_particle {
  struct particle particle;
  uint64_t cell;
};

/* Cuts space by all nodes' samples. */
bool deal_grid(struct node *node, const struct samples *own, uint32_t cell_particles,
               struct grid *grid, struct error *error);

/* Embed it in a struct that carries state. */
struct dealer {
  /* Gives up to SHUFFLE_BATCH of this node's particles, and 0 when none are left. */
  bool (*draw)(struct dealer *self, struct dealt_particle *particles, size_t *count,
               struct error *error);
  /* Optional, on any worker: appends those for a cell of this node that it has kept back. */
  bool (*top_up)(struct dealer *self, uint32_t cell, struct particles *particles,
                 struct error *error);
};

/* Replaces the seats with the grid's cells, each on the node that is its `holder`, and builds their
 * trees. */
bool deal_particles(struct node *node, const struct grid *grid, struct dealer *dealer,
                    struct error *error);

/* Deals the particles of the present cells again. */
bool deal_again(struct node *node, struct error *error);
