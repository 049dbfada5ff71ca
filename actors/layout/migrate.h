/* Hands cells over to other nodes. Collective. */
#pragma once

#include "actors/node/node.h"

/* `owners` has the new node of each cell. */
bool migrate_cells(struct node *node, const uint32_t *owners, struct error *error);
