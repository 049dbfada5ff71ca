/* The three parts of cell_refit(), of which the second may be shared among threads. */
#pragma once

#include "sph/cell/cell.h"

void cell_add_strain(struct cell *cell, const struct model *model, tick_t now);
void cell_fit_leaves(struct cell *cell, const struct model *model, tick_t now, bool every_leaf,
                     uint32_t root);
void cell_fit_parents(struct cell *cell, const struct model *model, tick_t now, bool every_leaf);
