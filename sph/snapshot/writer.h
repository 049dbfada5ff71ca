/* Writes a snapshot in pieces. The file gets its name only when it is whole and synced.
 * One thread at a time. */
#pragma once

#include "sph/snapshot/columns.h"

struct snapshot_writer;

/* Starts file number `file` of the snapshot. `header` must outlive the writer. */
struct snapshot_writer *snapshot_begin(const char *path, const struct snapshot_header *header,
                                       uint32_t file, struct error *error);
bool snapshot_append_rows(struct snapshot_writer *writer, struct particle_rows rows,
                          struct error *error);
/* Frees the writer. Unless the file is `whole`, it removes it and returns false. */
bool snapshot_finish(struct snapshot_writer *writer, bool whole, struct error *error);
