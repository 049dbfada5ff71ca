/* A snapshot's file that many processes fill at once, without compression. One of them lays it out
 * with HDF5, as PATH.partial. Then each writes its own rows straight to their bytes, which needs
 * neither MPI nor locks. ranges_publish() ends it. The bytes are those of writer.h. */
#pragma once

#include "sph/snapshot/cells.h"
#include "sph/snapshot/columns.h"

/* In bytes: the file's size, and where each dataset begins. */
struct file_layout {
  uint64_t size;
  uint64_t mark; /* random bytes past the draft's end, which tell it from any earlier one */
  struct index_layout index;
  uint64_t columns[PARTICLE_TYPES][MOST_DATASETS];
};

/* The header needs its outline. With several files this is the one that joins them, which has only
 * its index to be filled; then one cell may stand for all those of a file. */
bool ranges_lay_out(const char *path, const struct snapshot_header *header,
                    struct file_layout *layout, struct error *error);

struct range_writer;

/* Fails if this process does not see that very file. The arguments must outlive the writer. */
struct range_writer *ranges_open(const char *path, const struct snapshot_header *header,
                                 const struct file_layout *layout, struct error *error);
bool ranges_put_cells(struct range_writer *writer, uint64_t first, struct index_rows rows,
                      struct error *error);
bool ranges_put_particles(struct range_writer *writer, uint64_t first, struct particle_rows rows,
                          struct error *error);
/* Frees the writer, and returns whether its rows were `whole` and have reached the disk. */
bool ranges_close(struct range_writer *writer, bool whole, struct error *error);

/* By one process, once all have closed it: cuts off the mark and gives the file its name. */
bool ranges_publish(const char *path, const struct file_layout *layout, struct error *error);
