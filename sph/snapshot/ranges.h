/* A snapshot's file that many threads and processes fill at once, without compression. One of them
 * lays it out with HDF5, as a draft. Then each writes its own rows straight to their bytes, which
 * needs neither HDF5, MPI nor locks. The bytes are those of writer.h. */
#pragma once

#include "sph/snapshot/cells.h"
#include "sph/snapshot/columns.h"

/* In bytes: where each dataset begins. */
struct file_layout {
  uint64_t columns[PARTICLE_TYPES][MOST_DATASETS];

  /* Only of a file that processes share. */
  struct index_layout index;
  uint64_t size;
  uint64_t mark; /* random bytes past the draft's end, which tell it from any earlier one */
};

/* Begins file number `file` for one process, with its index, and leaves it open. */
bool ranges_lay_out(const char *path, const struct snapshot_header *header, uint32_t file,
                    struct draft *draft, struct file_layout *layout, struct error *error);

/* Writes the batch's rows, and empties it. Any thread. */
bool ranges_put(const struct draft *draft, const struct file_layout *layout,
                struct batch_of_rows *batch, struct error *error);

/* Begins a file for all processes, which fill its index too. The header needs its outline. With
 * several files this is the one that joins them; then one cell may stand for all those of a file.
 */
bool ranges_lay_out_shared(const char *path, const struct snapshot_header *header,
                           struct file_layout *layout, struct error *error);
/* Fails if this process does not see that very file. */
bool ranges_open_shared(const char *path, const struct file_layout *layout, struct draft *draft,
                        struct error *error);
/* By one process, once all have synced it: cuts it to its `size`, and gives it its name. */
bool ranges_publish_shared(const char *path, uint64_t size, struct error *error);
