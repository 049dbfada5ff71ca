/* The workers convert a node's particles, and write them straight to their bytes in a file. */
#pragma once

#include "actors/output/snapshot_job.h"
#include "sph/snapshot/ranges.h"

/* Where a cell's particles begin among the file's. */
struct first_rows {
  uint64_t of_type[PARTICLE_TYPES];
};

/* `firsts` has an item for each of the node's cells. Not collective. */
bool rows_write(const struct snapshot_job *job, const struct first_rows *firsts,
                const struct draft *draft, const struct file_layout *layout, struct error *error);

/* A file of this node's cells alone, without compression. Not collective. */
bool rows_write_own_file(const struct snapshot_job *job, const char *path, struct draft *draft,
                         struct error *error);
