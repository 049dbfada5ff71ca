/* The first of two passes over the input, of which each node reads a slice. It checks every
 * particle, and finds the run's setting and its first grid. Collective. */
#pragma once

#include "actors/layout/distribute.h"
#include "sph/input/input.h"

/* What this node has yet to read of its slice. */
struct slice {
  struct input *input;
  uint64_t next, end;
  uint64_t gap;                  /* passed over after each batch */
  struct plain_particle *buffer; /* for SHUFFLE_BATCH particles */
  float *floats;                 /* for theirs, or NULL */
};

/* Reads the next batch into the buffer. */
bool slice_read(struct slice *slice, size_t *count, struct error *error);

/* The grid is in the run's units. The slices must all have a gap, or none. */
bool survey_input(struct node *node, struct slice slice, struct setting *setting, struct grid *grid,
                  struct error *error);
