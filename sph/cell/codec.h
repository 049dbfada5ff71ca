/* A cell's whole state as bytes, for moving it to another node and for checkpoints. The bytes are
 * little-endian and unpadded, and name the particles' fields, so they do not depend on the structs'
 * layout. */
#pragma once

#include "sph/cell/cell.h"

/* In bytes, for the cells of one run. */
struct encoded_sizes {
  size_t head, particle, node;
};

struct encoded_sizes encoded_sizes_of(const struct model *model);
size_t encoded_size(struct encoded_sizes sizes, const struct cell *cell);
/* Both in one. */
size_t cell_encoded_size(const struct cell *cell, const struct model *model);
void cell_encode(const struct cell *cell, const struct model *model, uint8_t *bytes);

/* Fills an empty cell, as it was between steps at `now`. The caller frees it, also on failure. */
bool cell_decode(struct cell *cell, const struct model *model, tick_t now, const uint8_t *bytes,
                 size_t size, struct error *error);
