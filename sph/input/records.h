/* A file of Fortran records, each between two markers of its size. Private to this folder. */
#pragma once

#include "sph/base/error.h"

#include <stdint.h>

enum {
  MARKER_BYTES = 4
};

struct records {
  int descriptor;
  uint64_t size, cursor;
  bool big_endian;
};

/* A record of numbers. */
struct block {
  uint64_t numbers;
  uint64_t start;
  size_t width; /* of a number; 0 if the block is absent */
};

bool records_read_at(const struct records *file, uint64_t offset, void *bytes, size_t size,
                     struct error *error);
bool records_marker(const struct records *file, uint64_t offset, uint32_t *marker,
                    struct error *error);

/* A number of 4 or 8 bytes, in the file's byte order. */
uint64_t records_whole(const struct records *file, const uint8_t *bytes, size_t width);
double records_real(const struct records *file, const uint8_t *bytes, size_t width);

/* Steps over the record at the cursor, and finds the width of its numbers if it has as many as
 * `block` expects. */
bool records_pass(struct records *file, struct block *block, struct error *error);

/* Reads the record at the cursor, which must have this size. */
bool records_read(struct records *file, uint8_t *bytes, size_t size, struct error *error);
