/* Everything in a snapshot but the particles' values and the index of cells. For the writers. */
#pragma once

#include "sph/snapshot/hdf5/writer.h"
#include "sph/snapshot/header.h"

/* The groups, with that of the particles. */
bool metadata_write(struct hdf5_writer *hdf5, const struct snapshot_header *header, uint32_t file,
                    struct error *error);
