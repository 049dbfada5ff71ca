#include "sph/snapshot/hdf5/filters.h"

#include "sph/base/memory.h"

#include <stdlib.h>
#include <zlib.h>

enum {
  CHECKSUM_BYTES = 4
};

herr_t filters_set(hid_t properties, uint32_t level) {
  if (H5Pset_shuffle(properties) < 0 || H5Pset_deflate(properties, level) < 0)
    return -1;
  return H5Pset_fletcher32(properties);
}

/* The first byte of every value, then the second, and so on. */
static void shuffle(const uint8_t *bytes, size_t size, size_t value_size, uint8_t *shuffled) {
  for (size_t byte = 0; byte < value_size; byte++)
    for (size_t at = byte; at < size; at += value_size)
      *shuffled++ = bytes[at];
}

/* In ones' complement, where only a sum of zeros is 0. */
static uint32_t fold(uint64_t sum) {
  return sum > 0 ? (uint32_t)((sum - 1) % UINT16_MAX + 1) : 0;
}

/* Fletcher's, of big-endian words. The sums hold those of 32 MB. */
static void append_checksum(uint8_t *bytes, size_t size) {
  uint64_t sum = 0, sum_of_sums = 0;
  for (size_t at = 0; at < size; at += 2) {
    sum += 256U * bytes[at] + (at + 1 < size ? bytes[at + 1] : 0U);
    sum_of_sums += sum;
  }
  const uint32_t checksum = fold(sum_of_sums) << 16 | fold(sum);
  for (size_t byte = 0; byte < CHECKSUM_BYTES; byte++)
    bytes[size + byte] = (uint8_t)(checksum >> 8 * byte);
}

uint8_t *filters_apply(const uint8_t *bytes, size_t *size, size_t value_size, uint32_t level,
                       struct error *error) {
  uLongf length = compressBound(*size);
  uint8_t *shuffled = allocate_briefly(*size, error);
  uint8_t *stored = shuffled ? allocate_briefly(length + CHECKSUM_BYTES, error) : NULL;
  if (stored)
    shuffle(bytes, *size, value_size, shuffled);
  const bool deflated =
      stored && (compress2(stored, &length, shuffled, *size, (int)level) == Z_OK ||
                 fail(error, "out of memory while compressing a snapshot"));
  free(shuffled);
  if (!deflated) {
    free(stored);
    return NULL;
  }
  append_checksum(stored, length);
  *size = length + CHECKSUM_BYTES;
  return stored;
}
