/* Runs that take turns in one folder share the names of the logs. used_parameters.yml tells whose
 * they are. For node 0. */
#pragma once

#include "sph/physics/params.h"

/* Before a fresh run: moves aside the logs of a run with other snapshots. */
bool other_runs_make_way(const struct params *params, struct warnings *warnings,
                         struct error *error);

/* Before a restart from a checkpoint with the parameters `saved`: rejects it if it would replace
 * another run's snapshots. It writes nothing. */
bool other_runs_allow_restart(const struct params *saved, const struct params *params,
                              uint32_t next_snapshot, struct error *error);
/* If another run has used the folder since, its logs change places with this run's. */
bool other_runs_give_way(const struct params *params, struct warnings *warnings,
                         struct error *error);
