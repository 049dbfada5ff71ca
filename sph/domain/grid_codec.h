/* A grid as bytes, about 20 for each cell. The bytes of consecutive parts of a tree may be joined.
 */
#pragma once

#include "sph/domain/grid.h"

size_t grid_encoded_size(const struct grid *part);

/* Each cell's extent is rounded down to a power of two. */
void grid_encode(const struct grid *part, uint8_t *bytes);

/* Of a whole tree. Free the grid also after a failure. */
bool grid_decode(struct grid *grid, const uint8_t *bytes, size_t size, struct error *error);
