/* The datasets that one snapshot has for one type of particle, and their values. */
#pragma once

#include "sph/physics/scheme.h"
#include "sph/snapshot/fields.h"
#include "sph/snapshot/header.h"

enum {
  MOST_COLUMNS = FIELD_COUNT + MOST_FIELDS
};

struct column {
  struct common_field about;
  enum field_name field; /* FIELD_COUNT for one of the scheme's */
  uint32_t scheme_field;
  double factor; /* to the snapshot's units */
};

struct columns {
  uint32_t type;
  char group[16];
  struct column items[MOST_COLUMNS];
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
void gas_dataset_names(const struct scheme *scheme, const char *names[static MOST_COLUMNS + 1]);

/* Consecutive particles of one type. */
struct gas_rows {
  uint32_t type;
  const struct plain_particle *gas;
  const float *fields; /* the scheme's for each, in scaled units; NULL if the header has no model */
  size_t count;
};

/* Rows that wait to be written together. */
struct batch_of_rows {
  const struct snapshot_header *header;
  struct columns columns;
  size_t count, capacity;
  union column_value *values; /* column after column; the owner frees them */
};

bool batch_init(struct batch_of_rows *batch, const struct snapshot_header *header, uint32_t type,
                size_t capacity, struct error *error);
/* Moves as many rows as fit from the front of `rows`. */
void batch_take(struct batch_of_rows *batch, struct gas_rows *rows);
union column_value *batch_column(const struct batch_of_rows *batch, size_t column);
