/* Distributes particles into new top-level cells: at the start, and again when motion has mixed the
 * cells up. The cells depend on the particles alone, not on the nodes that held them. */
#pragma once

#include "actors/layout/lot.h"
#include "actors/node/node.h"
#include "sph/domain/grid.h"

struct distribution;

/* Into the grid's cells, each on the node that is its `holder`. The grid must outlive it. */
struct distribution *distribution_create(struct node *node, const struct grid *grid,
                                         struct error *error);
void distribution_destroy(struct distribution *self);

/* For any worker. Takes the lot, also on failure. */
bool distribution_add(struct distribution *self, struct lot *lot, struct error *error);

/* Sends other nodes their particles of the lots so far, and adds those that come. Collective. */
bool distribution_exchange(struct distribution *self, struct error *error);

/* Optional, after an exchange: frees the lots early, by moving their particles into the cells.
 * `progress` is about the share of all particles that have been added. */
bool distribution_gather(struct distribution *self, double progress, struct error *error);

/* After the last exchange: replaces the slots with the new cells, and builds their trees.
 * Collective. */
bool distribution_finish(struct distribution *self, struct error *error);

/* Distributes the particles of the present cells again. Collective. */
bool redistribute(struct node *node, struct error *error);
