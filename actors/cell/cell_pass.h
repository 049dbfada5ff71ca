/* A module's pass over the cells of all nodes. For the coordinator, between rounds. Collective. */
#pragma once

#include "actors/node/node.h"
#include "sph/cell/whole_run.h"

bool node_run_pass(struct node *node, const struct cell_pass *pass, struct error *error);
