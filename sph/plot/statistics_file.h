/* Reads statistics.txt, in Troupe's format or in SWIFT's. */
#pragma once

#include "sph/base/memory.h"

enum column {
  COLUMN_TIME,
  COLUMN_MASS,
  COLUMN_KINETIC,
  COLUMN_INTERNAL,
  COLUMN_TOTAL,
  COLUMN_MOMENTUM,
  COLUMN_ANGULAR_MOMENTUM = COLUMN_MOMENTUM + 3,
  FEWEST_COLUMNS = COLUMN_ANGULAR_MOMENTUM + 3,
  COLUMN_POTENTIAL = FEWEST_COLUMNS, /* with gravity or cosmology */
  COLUMN_SCALE_FACTOR,               /* this and the next two with cosmology */
  COLUMN_REDSHIFT,
  COLUMN_LAYZER_IRVINE,
  COLUMN_RADIATED, /* this and the rest are found by their names */
  COLUMN_ACCRETED,
  COLUMN_DRIVEN,
  COLUMN_SPIN, /* angular momentum about the centre of mass */
  COLUMNS = COLUMN_SPIN + 3
};

/* NaN for a column that the file lacks. */
struct row {
  double of[COLUMNS];
};

struct statistics_file {
  struct row cgs; /* the units that the heading states */
  struct ARRAY_OF(struct row) rows;
};

/* There is at least one row. The caller frees them, also after a failure. */
bool statistics_file_read(struct statistics_file *file, const char *path, struct error *error);
