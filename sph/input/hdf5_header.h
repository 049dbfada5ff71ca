/* The attributes that describe an HDF5 file of particles. Private to this folder. */
#pragma once

#include "sph/input/file.h"

#include <hdf5.h>

/* Fills in all but the columns and names. `count` is what the header claims, or 0. A `dimension`
 * that is already set stays. */
bool hdf5_header_read(hid_t file, struct input_contents *contents, struct error *error);

/* Of a dataset that is there, and has been named. */
void hdf5_factors_read(hid_t file, enum input_field field, struct input_contents *contents);
