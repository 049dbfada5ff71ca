/* How a compressed chunk is stored: shuffled, deflated, and followed by a checksum. HDF5 would do
 * that on one thread, so a run does it itself. */
#pragma once

#include "sph/base/error.h"

#include <hdf5.h>
#include <stdint.h>

/* Names the filters in a list for creating datasets. Negative on failure. */
herr_t filters_set(hid_t properties, uint32_t level);

/* Returns the stored bytes, which the caller frees, and sets `*size` to their number. Any thread.
 */
uint8_t *filters_apply(const uint8_t *bytes, size_t *size, size_t value_size, uint32_t level,
                       struct error *error);
