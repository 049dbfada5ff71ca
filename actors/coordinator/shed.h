/* The system takes back a process's pages on one thread, for as long as 64 cores need for a step.
 */
#pragma once

#include "actors/node/node.h"

/* The workers give back most of the cells' memory. The cells can then only be freed. */
bool shed_cells(struct node *node, struct error *error);
