/* A node's cells in a checkpoint, which its workers write and read. */
#pragma once

#include "actors/node/node.h"
#include "sph/checkpoint/store.h"

/* Collective. It may leave the draft open also on failure. On node 0 it fills in `cells`, by cell
 * number, for all nodes. */
bool part_write(struct node *node, struct checkpoint_name name, bool is_awaited,
                struct draft *draft, struct stored_cell *cells, struct error *error);

/* Gives the node the cells whose slots name it as their owner. Not collective. */
bool part_read(struct node *node, struct checkpoint_name name, const struct stored_cell *cells,
               struct error *error);
