/* Lossless packing of rows of 32-bit words, such as particles in the order of their tree. A word
 * travels as its difference from that of a row nearby, in as few bits as its run of rows needs. So
 * equal masses take nothing, and the leading bits that neighbours share take little. */
#pragma once

#include "sph/base/memory.h"

/* Some adjacent words of each item of an array. Both are in bytes. */
struct row_shape {
  size_t stride, width;
};

size_t rows_most_size(struct row_shape shape, size_t count);
/* Packs the chosen rows of those that begin at `rows`. Returns the end of what it wrote. */
uint8_t *rows_pack(struct row_shape shape, const void *rows, const struct indices *chosen,
                   uint8_t *bytes);
/* Fills in `count` rows. Returns the end of what it read, or NULL if the bytes are malformed. */
const uint8_t *rows_unpack(struct row_shape shape, void *rows, size_t count, const uint8_t *bytes,
                           const uint8_t *end);
