/* For targets that take two inputs: two bytes give the length of the first, and the second is the
 * rest. */
#pragma once

#include "fuzz.h"

#include <string.h>

struct half {
  uint8_t *bytes; /* a copy, so that a sanitizer sees where it ends; the caller frees it */
  size_t size;
};

static inline struct half copy_half(const uint8_t *bytes, size_t size) {
  const struct half half = {malloc(size ? size : 1), size};
  REQUIRE(half.bytes);
  memcpy(half.bytes, bytes, size);
  return half;
}

/* `size` is at least 2. */
static inline void split_halves(const uint8_t *data, size_t size, struct half halves[2]) {
  const size_t wanted = data[0] | (size_t)data[1] << 8;
  const size_t first = wanted < size - 2 ? wanted : size - 2;
  halves[0] = copy_half(data + 2, first);
  halves[1] = copy_half(data + 2 + first, size - 2 - first);
}
