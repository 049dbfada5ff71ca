/* The attributes that describe an HDF5 file of particles. */
#pragma once

#include "sph/input/file.h"

#include <hdf5.h>

/* Fills in all but the slots. `count` is what the header claims, or 0. A `dimension` that is
 * already set stays. If `lenient`, only a wrong dimension is refused. */
bool hdf5_header_read(hid_t file, bool lenient, struct input_contents *contents,
                      struct error *error);

/* What the dataset in a slot states of itself. */
void hdf5_factors_read(hid_t file, size_t slot, struct input_contents *contents);

/* To all that follow, a negative `file` has no attributes. */
bool hdf5_has(hid_t file, const char *group, const char *name);
/* `otherwise` unless it is a finite number. */
double hdf5_number(hid_t file, const char *group, const char *name, double otherwise);
/* Empty if it is absent. */
void hdf5_text(hid_t file, const char *group, const char *name, char *text, size_t size);
/* Fills zeroed `text` with a line NAME or NAME=NUMBER for each attribute of /Config. */
void hdf5_options(hid_t file, char *text, size_t size);
