/* An HDF5 file being read. Whatever is wrong with it is bad input. */
#pragma once

#include "sph/error.h"

#include <hdf5.h>
#include <stdint.h>

struct source {
  hid_t file;
  const char *path; /* borrowed */
};

bool source_open(struct source *source, const char *path, struct error *error);
/* Closes its datasets too. */
void source_close(struct source *source);

bool source_has(const struct source *source, const char *group, const char *attribute);

/* Reads up to `most` numbers of an attribute, and returns how many. None if it is absent. */
size_t source_numbers(const struct source *source, const char *group, const char *attribute,
                      double *values, size_t most);
double source_number(const struct source *source, const char *group, const char *attribute,
                     double otherwise);
/* Empty if it is absent. */
void source_text(const struct source *source, const char *group, const char *attribute, char *text,
                 size_t size);

/* Negative if it is absent. */
hid_t source_dataset(const struct source *source, const char *group, const char *name);
/* False unless the dataset is a list or table with `width` values in a row. */
bool source_count_rows(hid_t dataset, uint32_t width, uint64_t *rows);
bool source_read_rows(hid_t dataset, hid_t type, uint64_t first, size_t count, void *values);

/* The name of a file behind a virtual dataset, from the properties of its creation. */
void source_part_name(hid_t properties, size_t index, char *name, size_t size);

/* Checks that the files behind a virtual dataset open: HDF5 skips those that do not. */
bool source_check_parts(const struct source *source, hid_t dataset, struct error *error);
