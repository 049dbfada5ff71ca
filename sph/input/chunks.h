/* Reads chunked datasets with the usual filters, which HDF5 itself undoes on one thread. */
#pragma once

#include "sph/input/team.h"

#include <hdf5.h>

enum {
  MOST_FILTERS = 3
};

struct chunk_layout {
  size_t width; /* of a number; 0 if only the library can read these chunks */
  uint64_t columns;
  hsize_t shape[2];
  H5Z_filter_t filters[MOST_FILTERS]; /* in the order of writing */
  int filter_count;
};

/* From a chunked dataset's creation properties. */
struct chunk_layout chunks_survey(hid_t creation, uint64_t columns, size_t width);

/* Gives the rows as they are stored. The first must be a chunk's first. */
bool chunks_read(const struct chunk_layout *layout, hid_t dataset, struct share rows,
                 uint8_t *values, struct input_team *team, struct error *error);
