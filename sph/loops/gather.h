/* Pairs a group's targets with the linked cells, their own among them. Each pair is split down to
 * leaves and cut to their slabs at the interface, whose particles become records, once each. */
#pragma once

#include "sph/loops/workspace.h"

/* Makes the records and bunches of the workspace's group, which has so many runs of targets. */
bool gather_group(const struct block *block, struct workspace *workspace, size_t target_runs,
                  struct error *error);
/* The same, but for the workspace's leaves as they are cut, and without bunches for a search. */
bool gather_again(const struct block *block, struct workspace *workspace, struct error *error);
