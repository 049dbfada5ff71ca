/* An HDF5 file being written. It holds no time stamps, and gets its name only when it is whole and
 * synced. Failures stick: write on, and ask store_check() or store_commit() at the end. */
#pragma once

#include "sph/error.h"
#include "sph/snapshot/hdf5/driver.h"

#include <limits.h>
#include <stdint.h>

/* Must not move while it is open. */
struct store {
  hid_t file, driver;
  struct sink sink;
  bool refused; /* HDF5 itself reported a failure */
  char path[PATH_MAX], temporary[PATH_MAX];
};

/* A group or dataset. It is closed with its store. */
struct object {
  struct store *store;
  hid_t id;
};

bool store_open(struct store *store, const char *path, struct error *error);
bool store_check(const struct store *store, struct error *error);
/* Both close the store. Neither leaves a partial file behind. */
bool store_commit(struct store *store, struct error *error);
void store_discard(struct store *store);

/* Takes note of the result of any HDF5 call. */
void store_note(struct store *store, hid_t result);

/* A list of `rows` values, or a table if `width` is above 1. The caller closes it. */
hid_t store_shape(uint64_t rows, uint32_t width);
/* The same, with only `count` rows from `first` on selected. */
hid_t store_rows(uint64_t rows, uint32_t width, uint64_t first, uint64_t count);

struct object store_group(struct store *store, const char *name);
/* Closes `properties`, a list for creating datasets. */
struct object store_dataset(struct store *store, const char *name, hid_t type, uint64_t rows,
                            uint32_t width, hid_t properties);
/* A whole dataset at once. */
void store_table(struct store *store, const char *name, hid_t type, uint64_t rows, uint32_t width,
                 const void *values);

/* Attributes. Numbers are arrays even of length 1, and text has a fixed length, as readers want. */
void put_array(struct object object, const char *name, hid_t type, size_t count,
               const void *values);
void put_double(struct object object, const char *name, double value);
void put_integer(struct object object, const char *name, int32_t value);
void put_text(struct object object, const char *name, const char *text);
/* One number that is not an array, as Gadget has them. */
void put_scalar(struct object object, const char *name, hid_t type, const void *value);
