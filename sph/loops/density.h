#pragma once

#include "sph/loops/traverse.h"

/* Finds the smoothing lengths and densities of the block's unsettled particles. It pauses before a
 * search that would reach into a gap, and resumes to the same bits. */
bool loop_density(const struct block *block, struct workspace *workspace,
                  struct block_results *results, struct error *error);
