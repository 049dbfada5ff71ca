#pragma once

#include "actors/node/node.h"

/* Hands each cell over to its node in `owners`, and announces them. Collective. */
bool migrate_cells(struct node *node, const uint32_t *owners, struct error *error);
