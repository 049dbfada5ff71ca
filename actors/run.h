/* A simulation, from its parameter file to its last output. Every node calls it. */
#pragma once

#include "actors/node/options.h"
#include "sph/base/error.h"

/* Call it first, before any thread or node is started: TERM, INT and USR1 then wait until the run
 * can answer them with a checkpoint. */
void run_hold_signals(void);

enum run_outcome run_simulation(const struct run_options *asked, struct error *error);
