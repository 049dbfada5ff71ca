/* A node's slice of the input, which its workers read side by side, a batch to a task. */
#pragma once

#include "actors/node/node.h"
#include "sph/input/input.h"

enum {
  SLICE_STRETCH = 8192 /* read between gaps */
};

/* What this node has yet to read. */
struct slice {
  struct input *input;
  struct input_team *team;
  uint64_t next, end;
  uint64_t gap;                /* passed over after each stretch */
  size_t prepared, in_stretch; /* particles; both start at 0 */
};

struct batch {
  size_t number; /* among those that were prepared together */
  size_t count;
  struct plain_particle *particles;
  float *floats; /* or NULL */
  struct input_tally tally;
};

/* Embed it in a struct that carries state. */
struct slice_reader {
  bool (*take)(struct slice_reader *self, const struct batch *batch, uint32_t worker,
               struct error *error);
  bool tallies;
  uint32_t floats; /* to read for each particle: the model's number, or 0 */
};

/* Prepares the next batches of a slice that is not at its end, and gives their number. */
size_t slice_prepare(struct slice *slice);
/* Reads those. Of several faults, it gives the first batch's. */
bool slice_read(struct node *node, struct slice *slice, struct slice_reader *reader,
                struct error *error);
