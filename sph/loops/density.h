#pragma once

#include "sph/loops/traverse.h"

/* Finds the smoothing lengths and densities of the block's unsettled particles. */
bool loop_density(const struct block *block, struct workspace *workspace,
                  struct density_notes *notes, struct error *error);
