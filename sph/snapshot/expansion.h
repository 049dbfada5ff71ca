/* What a snapshot that is being read says of cosmology. Private to this folder. */
#pragma once

#include "sph/snapshot/hdf5/reader.h"
#include "sph/snapshot/reader.h"

/* Fills in `comoving`, `scale_factor` and `gadget_h`. */
bool expansion_read(const struct hdf5_reader *reader, struct snapshot *snapshot,
                    struct error *error);

/* Takes Gadget's factors of h and a out of the box and the particles, if it has them. */
void expansion_standardise(struct snapshot *snapshot);
