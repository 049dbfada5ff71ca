/* Changes and removes particles after a step. Collective. */
#pragma once

#include "actors/node/node.h"
#include "sph/cell/amend.h"

enum amendment {
  AMENDED_NOTHING,
  AMENDED_CELLS,
  UNDID_CELLS /* the particles must be redistributed before anything else */
};

/* Every node has the same copies, and applies those of its own cells. */
bool amend_cells(struct node *node, const struct particle_copies *copies, enum amendment *result,
                 struct error *error);
