/* A snapshot's file that node 0 lays out and all nodes fill, each with its own ranges of bytes. */
#pragma once

#include "actors/output/snapshot_job.h"

/* Collective. If some node does not see the file, it clears `*written` and leaves nothing. */
bool shared_file_write(const struct snapshot_job *job, bool *written, struct error *error);
