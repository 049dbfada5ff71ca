/* For a compressed file, whose layout is not known beforehand, and for a folder that only node 0
 * sees. It asks for one cell after another, and so holds only a few that are not its own. */
#pragma once

#include "actors/output/snapshot_job.h"

/* Collective. Node 0 writes the single file, or the one that joins the parts. */
bool snapshot_funnel(struct snapshot_job *job, struct error *error);
