/* Builds the grid that grid_build() would make of all nodes' samples, without any node getting them
 * all. Collective. */
#pragma once

#include "actors/node/node.h"
#include "sph/domain/grid.h"

/* The cells' extents are rounded down to powers of two. The nodes trade their samples on the way.
 * Free those and the grid also after a failure. */
bool bisect_grid(struct node *node, struct samples own[KINDS],
                 const uint64_t of_type[PARTICLE_TYPES], uint32_t cell_particles, struct grid *grid,
                 struct error *error);
