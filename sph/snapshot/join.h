/* The file that presents a distributed snapshot as one, through virtual datasets. */
#pragma once

#include "sph/snapshot/header.h"

struct draft;
struct hdf5_writer;

/* The name of one file of a distributed snapshot: snap_0001.3.hdf5 for snap_0001.hdf5. */
bool snapshot_part_path(const char *path, uint32_t file, char *part, size_t size,
                        struct error *error);

/* Writes `path` as virtual datasets over the finished files of a distributed snapshot. */
bool snapshot_join(const char *path, const struct snapshot_header *header, struct error *error);
/* The same up to draft_close(), before which the files need not be finished. */
bool snapshot_draft_join(const char *path, const struct snapshot_header *header,
                         struct draft *draft, struct error *error);
/* Only creates those datasets. */
bool join_columns(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                  struct error *error);
