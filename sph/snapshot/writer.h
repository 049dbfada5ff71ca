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
/* The same up to draft_close(). */
bool snapshot_end(struct snapshot_writer *writer, bool whole, struct draft *draft,
                  struct error *error);

/* In place of appending rows, the file may be given in chunks, which threads prepare side by side.
 * The bytes are the same. */

enum {
  CHUNK_ROWS = 8192
};

/* CHUNK_ROWS rows of one column, or its last ones. */
struct chunk {
  uint32_t type;
  size_t column;
  uint64_t first;
  size_t count;
  void *bytes; /* at first the values; the owner frees them */
  size_t size;
};

/* Both for any thread. The first makes room for the values, and the second replaces them with what
 * the file stores. */
bool chunk_allocate(struct chunk *chunk, const struct snapshot_writer *writer, struct error *error);
bool chunk_encode(struct chunk *chunk, const struct snapshot_writer *writer, struct error *error);
/* In the order of their rows, and then of their columns. */
bool snapshot_put_chunk(struct snapshot_writer *writer, const struct chunk *chunk,
                        struct error *error);
