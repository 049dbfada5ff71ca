/* The attributes that describe an HDF5 file of particles. Private to this folder. */
#pragma once

#include "sph/input/file.h"

#include <hdf5.h>
#include <stdio.h>

/* Fills in all but the columns and names. `count` is what the header claims, or 0. A `dimension`
 * that is already set stays. */
bool hdf5_header_read(hid_t file, struct input_contents *contents, struct error *error);

/* What the datasets state of themselves, once they have their columns and names. */
void hdf5_factors_read(hid_t file, struct input_contents *contents);

/* Prints a line NAME or NAME=NUMBER for each attribute of /Config. */
void hdf5_options_print(hid_t file, FILE *stream);
