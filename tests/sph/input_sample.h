/* Known particles, for files of any format to hold, and checks on what input makes of a file. */
#pragma once

#include "user_files.h"

#include "sph/input/input.h"

enum {
  SAMPLE_COUNT = 12,
  SAMPLE_BOX = 8
};

/* Every value is exact as a float. */
struct plain_particle sample_particle(size_t index);

struct loaded {
  struct input_header header;
  struct heard heard;
  struct plain_particle *particles; /* the caller frees */
};

/* Reads all particles, in uneven pieces and the last piece first. */
struct loaded load_input(const struct params *params);

/* How the sample is expected to come out. Zeros mean unchanged. */
struct expectation {
  size_t count, warnings;
  bool numbered, entropy, no_smoothing, support;
  double energy;
};

void assert_sample(const struct params *params, struct expectation expected);
void assert_input_refused(const struct params *params, const char *message);
