/* A dataset with a row for each particle, read in pieces. Messages leave
 * it to the caller to name the dataset. */
#pragma once

#include "sph/base/memory.h"
#include "sph/input/chunks.h"

#include <hdf5.h>
#include <stdint.h>

enum number_kind {
  NUMBER_UNSIGNED,
  NUMBER_SIGNED,
  NUMBER_REAL
};

struct hdf5_dataset {
  hid_t id; /* not above 0 unless open */
  uint64_t rows, columns;
  enum number_kind kind;
  bool is_single; /* of 4-byte floats */
  bool has_gaps;  /* some of it was never written */
  bool is_virtual;
  hid_t file;
  const char *name; /* borrowed */
  size_t cache_bytes;
  uint64_t rows_read; /* since it was last opened */

  /* Where rows can be had without the library: in the file, if they are plain numbers there. */
  int descriptor; /* the library's; negative if they are not */
  uint64_t offset;
  size_t width; /* of a number; 0 unless it is stored as this machine has it */
  struct chunk_layout chunks;
  struct held_rows {
    uint64_t first;
    size_t count;
    enum number_kind kind;
    size_t width;
    struct ARRAY_OF(uint8_t) bytes;
  } held; /* or else in memory */
};

/* Close the dataset also after a failure. */
bool hdf5_dataset_open(struct hdf5_dataset *dataset, hid_t file, const char *name,
                       struct error *error);
void hdf5_dataset_close(struct hdf5_dataset *dataset);

/* `values` receives `count` rows, as numbers of this kind with 8 bytes each. */
bool hdf5_dataset_read(struct hdf5_dataset *dataset, uint64_t first, size_t count,
                       enum number_kind kind, void *values, struct error *error);

/* Whether reading these rows needs no call to the library, so that several threads may do it. */
bool hdf5_dataset_is_shared(const struct hdf5_dataset *dataset, uint64_t first, size_t count,
                            enum number_kind kind);
/* Makes it so, for rows that are not, in place of those that it last did this for. */
bool hdf5_dataset_share(struct hdf5_dataset *dataset, uint64_t first, size_t count,
                        enum number_kind kind, struct input_team *team, struct error *error);

/* Opens for reading. On failure it gives a negative value, and HDF5's reason in `error`. */
hid_t hdf5_open_readonly(const char *path, struct error *error);

/* Keeps HDF5 from printing errors, which is a setting of the calling thread. */
void hdf5_quieten(void);

/* What that has turned off, for a process that uses HDF5 itself. */
struct hdf5_printer {
  bool is_known;
  H5E_auto2_t print;
  void *data;
};
struct hdf5_printer hdf5_printer(void);
void hdf5_restore_printer(struct hdf5_printer printer);

/* Many cluster file systems have no locks, and reading needs none. Call it first in a program,
 * before there is a second thread or any use of HDF5. */
void hdf5_forgo_locks(void);

/* Whether the process may open no more files. If so, `error` says it. HDF5 takes that for a damaged
 * file, or for a missing part of a virtual dataset. */
bool hdf5_out_of_files(struct error *error);
