/* Compares what a cell claims about its particles with the particles themselves, at the end of a
 * step. Each function fails with the first claim that is wrong, and changes nothing. */
#pragma once

#include "sph/cell/cell.h"

/* The count, bounds, reach and `next` of every node, and of the summary that others go by. They
 * must hold now, and still when the cell is next due. */
bool audit_bounds(const struct cell *cell, const struct summary *summary, const struct model *model,
                  tick_t now, struct error *error);

/* The sorted orders of the leaves that were shown at `now`, to within their slack. */
bool audit_sorts(const struct cell *cell, tick_t now, struct error *error);
