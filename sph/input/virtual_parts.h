/* The files behind virtual datasets. HDF5 reads a missing one as zeros, so each is checked, but
 * only when its rows are first read: a node needs few of them. Private to this folder. */
#pragma once

#include "sph/base/memory.h"
#include "sph/input/hdf5_dataset.h"

struct virtual_part {
  uint64_t first, last; /* rows */
  char *name;
  bool is_checked;
};

/* Starts zeroed. */
struct virtual_parts ARRAY_OF(struct virtual_part);

/* Adds those of a dataset, which need not be virtual. */
bool virtual_parts_add(struct virtual_parts *parts, hid_t dataset, struct error *error);
/* `path` is that of the virtual file. */
bool virtual_parts_check(struct virtual_parts *parts, const char *path, uint64_t first,
                         size_t count, struct error *error);
void virtual_parts_free(struct virtual_parts *parts);
