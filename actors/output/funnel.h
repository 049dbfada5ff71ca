/* For a compressed file, whose layout is not known beforehand, and for a folder that only node 0
 * sees. The rows pass through one writer in waves, each of which the workers convert and compress.
 */
#pragma once

#include "actors/output/snapshot_job.h"

/* A file of this node's cells alone. Not collective. */
bool funnel_own_file(const struct snapshot_job *job, const char *path, struct draft *draft,
                     struct error *error);

/* Collective. Node 0 gets the draft of the single file, or of the one that joins the parts. */
bool funnel_common_file(const struct snapshot_job *job, struct draft *draft, struct error *error);
