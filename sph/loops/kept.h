/* A block's neighbour lists, kept from one symmetric loop for the next, which would find the same.
 * So they only spare work: the results are the same bits without them. */
#pragma once

#include "sph/loops/workspace.h"

/* Of the workspace's group, which must be the whole block. Leaves `*kept` NULL if its records are
 * too many. */
bool kept_lists_begin(struct kept_lists **kept, const struct workspace *workspace,
                      struct error *error);
bool kept_lists_add(struct kept_lists *kept, const struct workspace *workspace,
                    const struct tile *tile, struct error *error);

/* Makes its leaves the workspace's. */
bool kept_lists_leaves(const struct kept_lists *kept, struct workspace *workspace,
                       struct error *error);
/* Fills in the next tile, whose count is set. `*place` starts at 0. */
void kept_lists_take(const struct kept_lists *kept, const struct workspace *workspace,
                     const struct search *search, size_t *place, struct tile *tile);
