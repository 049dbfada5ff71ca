/* Builds the grid that grid_build() would make of all nodes' samples, without any node getting them
 * all. Collective. */
#pragma once

#include "actors/node/node.h"
#include "sph/domain/grid.h"

/* The cells' extents are rounded down to powers of two. Free the grid also after a failure. */
bool bisect_grid(struct node *node, const struct samples *own, uint32_t cell_particles,
                 struct grid *grid, struct error *error);
