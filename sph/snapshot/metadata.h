/* Everything in a snapshot but the particles' values. For the writer. */
#pragma once

#include "sph/snapshot/fields.h"
#include "sph/snapshot/hdf5/writer.h"
#include "sph/snapshot/writer.h"

/* In place of a file's number: the file that joins those of a distributed snapshot. */
#define JOINED_FILE UINT32_MAX

/* The kernels as /HydroScheme names them. */
extern const char *const kernel_titles[KERNEL_KINDS];

uint64_t particles_in_file(const struct snapshot_header *header, uint32_t file);

/* All groups, /PartType0 among them. */
bool metadata_write(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint32_t file,
                    struct error *error);

/* /Cells, for a box of positive size. */
bool metadata_write_cells(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                          uint32_t file, const double box[3], struct error *error);

bool metadata_has_field(const struct snapshot_header *header, enum field_name field);
hid_t metadata_field_type(enum field_name field);

/* Creates a field's dataset, with its units and its second name. Closes `properties`. */
struct object metadata_create_field(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                                    enum field_name field, uint64_t rows, hid_t properties);
