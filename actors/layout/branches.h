/* Has a node's workers do what grid_build() does, a branch of the grid to a task. */
#pragma once

#include "actors/node/node.h"
#include "sph/domain/grid.h"

/* Appends the cuts and cells to `part`, in order, but leaves their targets to grid_decode(). */
bool branches_build(struct node *node, struct samples *samples, uint32_t cell_particles,
                    struct grid *part, struct error *error);
