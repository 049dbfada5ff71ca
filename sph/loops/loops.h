/* The interaction loops of a step. Each writes only to its block's own particles. */
#pragma once

#include "sph/loops/workspace.h"

/* Runs the block's loop on its active particles. The last loop also chooses their next steps. */
bool block_run(const struct block *block, struct workspace *workspace,
               struct block_results *results, struct error *error);
