/* A column in an HDF5 file. For the writers. */
#pragma once

#include "sph/snapshot/columns.h"
#include "sph/snapshot/hdf5/writer.h"

hid_t column_type(const struct column *column);

/* Creates a column's dataset, with its units and its second name. Closes `properties`. */
struct object column_create(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                            const char *group, const struct column *column, uint64_t rows,
                            hid_t properties);
