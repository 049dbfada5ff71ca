/* The group /Cosmology, with SWIFT's names. */
#pragma once

#include "sph/snapshot/hdf5/writer.h"
#include "sph/snapshot/header.h"

void put_cosmology(struct object group, const struct snapshot_header *header);
