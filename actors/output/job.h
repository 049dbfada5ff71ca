/* Which batch job began the run in this folder. A queue may start a job again at any moment: before
 * it has replaced an earlier run, before its first checkpoint, or after. */
#pragma once

#include "actors/node/node.h"
#include "actors/node/options.h"

/* Whether this job began the folder's run, as far as this process can tell. */
bool job_has_begun(const char *job);

/* If this job began the folder's run, changes the options to continue that or, for lack of a
 * checkpoint, to replace it. Collective. */
bool job_adapt_options(struct node *node, struct run_options *options, struct error *error);

/* For node 0 of a fresh run, once no earlier outputs are left. `job` may be NULL. */
bool job_record(const char *job, const struct places *places, struct error *error);
