/* Writes a snapshot in pieces. The file gets its name only when it is whole and synced.
 * One thread at a time. */
#pragma once

#include "sph/gas.h"
#include "sph/params/params.h"

/* A run of consecutive particles in one file, for the /Cells group. */
struct snapshot_cell {
  uint64_t count;
  uint32_t file;
  double low[3], high[3]; /* bounds of its particles as written */
};

struct snapshot_header {
  const struct params *params; /* completed */
  uint32_t dimension;
  double box[3];
  double time;
  uint64_t total; /* particles in all files */
  uint32_t files; /* 1 unless distributed */
  /* In the order of writing, file by file. They add up to `total`. */
  const struct snapshot_cell *cells;
  size_t cell_count;
};

struct snapshot_writer;

/* Starts file number `file` of the snapshot. `header` must outlive the writer. */
struct snapshot_writer *snapshot_begin(const char *path, const struct snapshot_header *header,
                                       uint32_t file, struct error *error);
bool snapshot_append(struct snapshot_writer *writer, const struct gas_particle *particles,
                     size_t count, struct error *error);
/* Both free the writer. Neither leaves a partial file behind. */
bool snapshot_finish(struct snapshot_writer *writer, struct error *error);
void snapshot_abandon(struct snapshot_writer *writer);

/* The name of one file of a distributed snapshot: snap_0001.3.hdf5 for snap_0001.hdf5. */
bool snapshot_part_path(const char *path, uint32_t file, char *part, size_t size,
                        struct error *error);

/* Writes `path` as virtual datasets over the finished files of a distributed snapshot. */
bool snapshot_join(const char *path, const struct snapshot_header *header, struct error *error);
