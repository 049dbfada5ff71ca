/* The cells of one node that consume a source. */
#pragma once

#include "sph/base/memory.h"

/* All zero is empty. */
struct readers {
  struct indices all;
  struct indices near; /* those of them whose first loop reads the source */
};

/* In the order of the cells, each of which may come once for each image. */
bool readers_add(struct readers *self, uint32_t cell, bool is_near, struct error *error);
/* Those that wait for the source to be ready for a loop. */
const struct indices *readers_in(const struct readers *self, uint32_t loop);
void readers_clear(struct readers *self);
void readers_free(struct readers *self);
