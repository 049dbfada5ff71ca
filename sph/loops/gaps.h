#pragma once

#include "sph/loops/workspace.h"

/* Appends the links of those of the block's gaps that the targets' searches would reach into. */
bool gaps_find_reached(const struct block *block, const struct workspace *workspace,
                       struct indices *links, struct error *error);
