/* Collisionless particles have no kernels of their own, and a picture needs some. */
#pragma once

#include "sph/snapshot/reader.h"

enum {
  SMOOTHING_NEIGHBOURS = 32
};

/* Gives each a support that reaches so many others of its type, and the mean density within it.
 * It changes the order of the particles. */
void smooth_collisionless(struct snapshot *snapshot);
