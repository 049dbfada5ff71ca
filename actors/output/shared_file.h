/* A snapshot's file that node 0 lays out and all nodes fill, each with its own ranges of bytes. */
#pragma once

#include "actors/output/snapshot_job.h"

/* Collective. Every node gets the draft, and `*size` is for ranges_publish_shared(). If some node
 * does not see the file, that is 0 and no node has the draft. */
bool shared_file_write(const struct snapshot_job *job, struct draft *draft, uint64_t *size,
                       struct error *error);
