/* The datasets that one snapshot has for one type of particle, and their values. */
#pragma once

#include "sph/physics/datasets.h"
#include "sph/snapshot/hdf5/writer.h"
#include "sph/snapshot/header.h"

struct column {
  struct dataset dataset;
  uint32_t width;
  struct field_unit unit;
  double factor; /* from dataset_raw() to the snapshot's units */
};

struct columns {
  uint32_t type;
  char group[16];
  struct column items[MOST_DATASETS];
  size_t count;
  size_t row_size; /* in bytes */
};

/* Doubles throughout: cgs values overflow a float, and a streamed file cannot change its mind. */
union column_value {
  double real;
  uint64_t id;
};

/* None for a type that the snapshot lacks. */
struct columns columns_of(const struct snapshot_header *header, uint32_t type);

/* The names of all that a run could write. The list ends with NULL. */
void dataset_names(const struct params *params, const char *names[static MOST_DATASETS + 1]);

hid_t column_type(const struct column *column);

/* Creates a column's dataset, with its units and its second name. Closes `properties`. */
struct object column_create(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                            const char *group, const struct column *column, uint64_t rows,
                            hid_t properties);

/* Consecutive particles of one type. */
struct particle_rows {
  uint32_t type;
  const struct plain_particle *particles;
  const float *fields; /* the floats of each; NULL if the header has no model */
  size_t count;
};

/* Rows that wait to be written together. */
struct batch_of_rows {
  const struct snapshot_header *header;
  struct columns columns;
  uint64_t first; /* its place among the file's particles of its type */
  size_t count, capacity;
  union column_value *values; /* column after column; the owner frees them */
};

bool batch_init(struct batch_of_rows *batch, const struct snapshot_header *header, uint32_t type,
                size_t capacity, struct error *error);
/* Moves as many rows as fit from the front of `rows`. */
void batch_take(struct batch_of_rows *batch, struct particle_rows *rows);
union column_value *batch_column(const struct batch_of_rows *batch, size_t column);
