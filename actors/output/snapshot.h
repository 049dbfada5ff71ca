/* Writing one snapshot. Collective. */
#pragma once

#include "actors/output/snapshot_job.h"

bool snapshot_write(struct snapshot_job *job, struct error *error);
