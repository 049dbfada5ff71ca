/* The files behind virtual datasets. HDF5 reads a missing one as zeros, so each is checked, but
 * only when its rows are first read: a node needs few of them. Private to this folder. */
#pragma once

#include "sph/snapshot/hdf5/reader.h"

struct virtual_part {
  uint64_t first, last; /* rows */
  char *name;           /* NULL once it is checked */
};

/* Starts zeroed. */
struct virtual_parts {
  struct virtual_part *items;
  size_t count, capacity;
};

/* Adds those of a dataset, which need not be virtual. Call it before any check. */
bool virtual_parts_add(struct virtual_parts *parts, hid_t dataset, struct error *error);
bool virtual_parts_check(struct virtual_parts *parts, const struct hdf5_reader *file,
                         uint64_t first, size_t count, struct error *error);
void virtual_parts_free(struct virtual_parts *parts);
