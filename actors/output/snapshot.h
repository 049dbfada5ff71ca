/* Writing one snapshot's files. */
#pragma once

#include "actors/output/snapshot_job.h"

struct snapshot_files {
  const struct node *node;
  struct path path;
  struct draft part;    /* of a distributed snapshot */
  struct draft common;  /* the single file, or the one that joins the parts */
  uint64_t shared_size; /* of that, if all nodes have written to it */
};

/* Hands all of the bytes to the system. Collective. snapshot_files_close() must follow, also on
 * failure. */
bool snapshot_write(struct snapshot_job *job, struct snapshot_files *files, struct error *error);

/* For any thread: each node syncs, and then node 0 publishes. */
bool snapshot_files_sync(struct snapshot_files *files, struct error *error);
bool snapshot_files_publish(const struct snapshot_files *files, struct error *error);

/* It removes files that `are_lost`. */
void snapshot_files_close(struct snapshot_files *files, bool are_lost);
