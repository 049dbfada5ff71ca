/* Everything in a snapshot but the particles' values and the index of cells. For the writers. */
#pragma once

#include "sph/snapshot/columns.h"
#include "sph/snapshot/hdf5/writer.h"

/* The groups, with that of the particles. */
bool metadata_write(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint32_t file,
                    struct error *error);

hid_t metadata_field_type(enum field_name field);

/* Creates a column's dataset, with its units and its second name. Closes `properties`. */
struct object metadata_create_column(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                                     const char *group, const struct column *column, uint64_t rows,
                                     hid_t properties);

/* The same for the file that joins a distributed snapshot, for all columns. join.c */
bool metadata_join_parts(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                         struct error *error);
