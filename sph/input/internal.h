/* An open input. Private to this folder. */
#pragma once

#include "sph/input/file_set.h"
#include "sph/input/input.h"

enum {
  BATCH = 4096 /* particles converted at a time, which then stay in the processor's cache */
};

struct input {
  struct input_header header;
  struct file_set set;
  double scale[INPUT_FIELDS]; /* from the file's units to the run's */
  bool skipped[INPUT_FIELDS]; /* the parameters replace what the file has */
  double initial_energy;
  bool periodic;
  double shift[3], tile[3]; /* `tile` is the box of one replica */
  uint32_t replicate;
  uint64_t id_stride; /* between replicas */
  struct input_tally tally;
  double values[3 * BATCH];
  uint64_t ids[BATCH];
};

/* Such as "4 x 1 x 1". */
struct sides_text {
  char text[96];
};
struct sides_text describe_sides(const double sides[3], uint32_t dimension, int digits);
