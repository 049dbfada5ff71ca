/* An HDF5 file being read. Whatever is wrong with it is bad input. */
#pragma once

#include "sph/base/error.h"

#include <hdf5.h>
#include <stdint.h>

struct hdf5_reader {
  hid_t file;
  const char *path; /* borrowed */
};

/* Many cluster file systems have no locks, and reading needs none. Call it first in a program,
 * before there is a second thread or any use of HDF5. */
void reader_forgo_locks(void);

/* Whether the process may open no more files. If so, `error` says it. HDF5 takes that for a damaged
 * file, or for a missing part of a virtual dataset. */
bool reader_out_of_files(struct error *error);

bool reader_open(struct hdf5_reader *reader, const char *path, struct error *error);
/* Closes its datasets too. */
void reader_close(struct hdf5_reader *reader);

bool reader_has(const struct hdf5_reader *reader, const char *group, const char *attribute);

/* Reads up to `most` numbers of an attribute, and returns how many. None if it is absent. */
size_t reader_numbers(const struct hdf5_reader *reader, const char *group, const char *attribute,
                      double *values, size_t most);
double reader_number(const struct hdf5_reader *reader, const char *group, const char *attribute,
                     double otherwise);
/* Empty if it is absent. */
void reader_text(const struct hdf5_reader *reader, const char *group, const char *attribute,
                 char *text, size_t size);

/* The name of a group's member, in the order of the alphabet. False after the last. */
bool reader_member_name(const struct hdf5_reader *reader, const char *group, size_t index,
                        char *name, size_t size);

/* Negative if it is absent. */
hid_t reader_dataset(const struct hdf5_reader *reader, const char *group, const char *name);
bool reader_holds_reals(hid_t dataset);
/* False unless the dataset is a list or table with `width` values in a row. */
bool reader_count_rows(hid_t dataset, uint32_t width, uint64_t *rows);
/* False also if parts may have been left out because of reader_out_of_files(). */
bool reader_read_rows(hid_t dataset, hid_t type, uint64_t first, size_t count, void *values);

/* The name of a file behind a virtual dataset, from the properties of its creation. */
void reader_part_name(hid_t properties, size_t index, char *name, size_t size);

/* Checks that the files behind a virtual dataset open: HDF5 skips those that do not. */
bool reader_check_parts(const struct hdf5_reader *reader, hid_t dataset, struct error *error);
/* The same for one of them, as reader_part_name() gives it. */
bool reader_check_part(const struct hdf5_reader *reader, const char *name, struct error *error);
