/* Writes a snapshot in pieces. The file gets its name only when it is whole and synced.
 * One thread at a time. */
#pragma once

#include "sph/snapshot/columns.h"

struct snapshot_writer;

/* Starts file number `file` of the snapshot. `header` must outlive the writer. */
struct snapshot_writer *snapshot_begin(const char *path, const struct snapshot_header *header,
                                       uint32_t file, struct error *error);
bool snapshot_append_rows(struct snapshot_writer *writer, struct gas_rows rows,
                          struct error *error);
/* The same for gas, if the header has no model. */
bool snapshot_append(struct snapshot_writer *writer, const struct plain_particle *particles,
                     size_t count, struct error *error);
/* Both free the writer. Neither leaves a partial file behind. */
bool snapshot_finish(struct snapshot_writer *writer, struct error *error);
void snapshot_abandon(struct snapshot_writer *writer);

/* The name of one file of a distributed snapshot: snap_0001.3.hdf5 for snap_0001.hdf5. */
bool snapshot_part_path(const char *path, uint32_t file, char *part, size_t size,
                        struct error *error);

/* Writes `path` as virtual datasets over the finished files of a distributed snapshot. */
bool snapshot_join(const char *path, const struct snapshot_header *header, struct error *error);
