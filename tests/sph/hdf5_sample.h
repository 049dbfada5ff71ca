/* The sample particles as an HDF5 file, and edits of it. */
#pragma once

#include "input_sample.h"

#include <hdf5.h>

/* Zeros give a whole set of SAMPLE_COUNT particles in plain doubles. */
struct hdf5_sample {
  size_t first, count, files;
  hid_t real_type, id_type;
  hsize_t chunk; /* rows in a compressed chunk */
};

/* The caller closes the file. */
hid_t create_sample(const char *path, struct hdf5_sample sample);

/* Replaces an attribute, and makes its group if need be. A count of 0 writes a scalar. */
void set_attribute(hid_t file, const char *group, const char *name, hsize_t count,
                   const double *values);
#define SET_HEADER(file, name, ...)                                                                \
  set_attribute(file, "Header", name, sizeof(double[]){__VA_ARGS__} / sizeof(double),              \
                (double[]){__VA_ARGS__})

/* These name a dataset within PartType0. With NULL `values`, nothing is written to it. */
void set_dataset(hid_t file, const char *name, hsize_t rows, hsize_t columns, const double *values);
void set_value(hid_t file, const char *name, hsize_t row, double value);
void rename_dataset(hid_t file, const char *name, const char *new_name); /* NULL removes it */
