/* An HDF5 file being written. It holds no time stamps. Failures stick: write on, and ask
 * writer_check() or writer_close() at the end. */
#pragma once

#include "sph/base/files.h"
#include "sph/snapshot/hdf5/driver.h"

/* Must not move while it is open. */
struct hdf5_writer {
  hid_t file, driver;
  struct destination destination;
  bool refused; /* HDF5 itself reported a failure */
  struct draft draft;
};

/* A group or dataset. It is closed with its file. */
struct object {
  struct hdf5_writer *hdf5;
  hid_t id;
};

bool writer_open(struct hdf5_writer *hdf5, const char *path, struct error *error);
bool writer_check(const struct hdf5_writer *hdf5, struct error *error);
/* If the file is `whole`, it becomes `draft`, still open and not synced. Otherwise it is removed,
 * and this returns false. */
bool writer_close(struct hdf5_writer *hdf5, bool whole, struct draft *draft, struct error *error);

/* Takes note of the result of any HDF5 call. */
void writer_note(struct hdf5_writer *hdf5, hid_t result);

/* A list of `rows` values, or a table if `width` is above 1. The caller closes it. */
hid_t writer_shape(uint64_t rows, uint32_t width);
/* The same, with only `count` rows from `first` on selected. */
hid_t writer_rows(uint64_t rows, uint32_t width, uint64_t first, uint64_t count);

struct object writer_group(struct hdf5_writer *hdf5, const char *name);
/* Closes `properties`, a list for creating datasets. */
struct object writer_dataset(struct hdf5_writer *hdf5, const char *name, hid_t type, uint64_t rows,
                             uint32_t width, hid_t properties);
/* Such a list, for a dataset that gets one unfilled stretch of the file at once. */
hid_t writer_reserved_storage(struct hdf5_writer *hdf5);
/* The byte at which that stretch begins. */
uint64_t writer_start_of(struct object dataset);

/* Attributes. Numbers are arrays even of length 1, and text has a fixed length, as readers want. */
void put_array(struct object object, const char *name, hid_t type, size_t count,
               const void *values);
void put_double(struct object object, const char *name, double value);
void put_integer(struct object object, const char *name, int32_t value);
void put_text(struct object object, const char *name, const char *text);
/* One number that is not an array, as Gadget has them. */
void put_scalar_double(struct object object, const char *name, double value);
void put_scalar_integer(struct object object, const char *name, uint32_t value);
