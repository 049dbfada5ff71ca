/* The first row is written as it is. For each run of further rows, each column then has a byte with
 * its number of bits, and its differences from the row above the run. Those are packed as four
 * streams of bits side by side, which any processor's vectors can shift at once. */
#include "sph/cell/rows.h"

#include "sph/base/minmax.h"

#include <string.h>

enum {
  WORD = sizeof(uint32_t),
  WORD_BITS = 32,
  STREAMS = 4,
  RUN = STREAMS * WORD_BITS
};

typedef uint32_t words __attribute__((vector_size(STREAMS * WORD)));

/* A run's rows, as bytes from the array's start. The last is repeated to fill a vector. */
struct row_run {
  size_t above, vectors, offsets[RUN];
};

static uint32_t word_at(const uint8_t *bytes) {
  uint32_t word;
  memcpy(&word, bytes, WORD);
  return word;
}

/* Moves the sign to the lowest bit, so that a small difference either way is a small number. */
static words fold(words difference) {
  return difference << 1 ^ -(difference >> (WORD_BITS - 1));
}

static words unfold(words folded) {
  return folded >> 1 ^ -(folded & 1);
}

static size_t packed_size(size_t vectors, uint32_t bits) {
  return (vectors * bits + WORD_BITS - 1) / WORD_BITS * sizeof(words);
}

size_t rows_most_size(struct row_shape shape, size_t count) {
  return (count + STREAMS) * shape.width + (count / RUN + 1) * (shape.width / WORD);
}

static uint8_t *squeeze(const words *values, size_t vectors, uint32_t bits, uint8_t *bytes) {
  words pending = {0};
  uint32_t filled = 0;
  for (size_t k = 0; k < vectors; k++) {
    pending |= values[k] << filled;
    filled += bits;
    if (filled < WORD_BITS)
      continue;
    bytes = mempcpy(bytes, &pending, sizeof pending);
    filled -= WORD_BITS;
    pending = filled ? values[k] >> (bits - filled) : (words){0};
  }
  return filled ? mempcpy(bytes, &pending, sizeof pending) : bytes;
}

static uint8_t *pack_column(const uint8_t *column, const struct row_run *run, uint8_t *bytes) {
  const uint32_t above = word_at(column + run->above);
  words values[RUN / STREAMS], all = {0};
  for (size_t k = 0; k < run->vectors; k++) {
    const size_t *at = &run->offsets[k * STREAMS];
    const words read = {word_at(column + at[0]), word_at(column + at[1]), word_at(column + at[2]),
                        word_at(column + at[3])};
    all |= values[k] = fold(read - above);
  }
  const uint32_t any = all[0] | all[1] | all[2] | all[3];
  const uint32_t bits = any ? WORD_BITS - (uint32_t)__builtin_clz(any) : 0;
  *bytes = (uint8_t)bits;
  return squeeze(values, run->vectors, bits, bytes + 1);
}

/* Without `chosen`, the rows are consecutive. */
static void find_run(struct row_run *run, size_t stride, const uint32_t *chosen, size_t first,
                     size_t count) {
  run->above = stride * (chosen ? chosen[first - 1] : first - 1);
  run->vectors = (min_whole(RUN, count - first) + STREAMS - 1) / STREAMS;
  for (size_t k = 0; k < run->vectors * STREAMS; k++) {
    const size_t row = min_whole(first + k, count - 1);
    run->offsets[k] = stride * (chosen ? chosen[row] : row);
  }
}

uint8_t *rows_pack(struct row_shape shape, const void *rows, const struct indices *chosen,
                   uint8_t *bytes) {
  if (chosen->count == 0 || shape.width == 0)
    return bytes;
  bytes = mempcpy(bytes, (const uint8_t *)rows + chosen->items[0] * shape.stride, shape.width);
  struct row_run run = {0};
  for (size_t first = 1; first < chosen->count; first += RUN) {
    find_run(&run, shape.stride, chosen->items, first, chosen->count);
    for (size_t at = 0; at < shape.width; at += WORD)
      bytes = pack_column((const uint8_t *)rows + at, &run, bytes);
  }
  return bytes;
}

static void unpack_column(uint8_t *column, const struct row_run *run, uint32_t bits,
                          const uint8_t *bytes) {
  const uint32_t above = word_at(column + run->above), mask = (uint32_t)((1ULL << bits) - 1);
  words pending = {0};
  uint32_t left = 0;
  for (size_t k = 0; k < run->vectors; k++) {
    words value = pending;
    if (left < bits) {
      memcpy(&pending, bytes, sizeof pending);
      bytes += sizeof pending;
      value |= pending << left;
      pending = pending >> 1 >> (bits - left - 1);
      left += WORD_BITS;
    } else {
      pending >>= bits;
    }
    left -= bits;
    value = unfold(value & mask) + above;
    for (size_t stream = 0; stream < STREAMS; stream++)
      memcpy(column + run->offsets[k * STREAMS + stream], &(uint32_t){value[stream]}, WORD);
  }
}

const uint8_t *rows_unpack(struct row_shape shape, void *rows, size_t count, const uint8_t *bytes,
                           const uint8_t *end) {
  if (count == 0 || shape.width == 0)
    return bytes;
  if ((size_t)(end - bytes) < shape.width)
    return NULL;
  memcpy(rows, bytes, shape.width);
  bytes += shape.width;
  struct row_run run = {0};
  for (size_t first = 1; first < count; first += RUN) {
    find_run(&run, shape.stride, NULL, first, count);
    for (size_t at = 0; at < shape.width; at += WORD) {
      if (bytes == end || *bytes > WORD_BITS ||
          packed_size(run.vectors, *bytes) >= (size_t)(end - bytes))
        return NULL;
      unpack_column((uint8_t *)rows + at, &run, *bytes, bytes + 1);
      bytes += 1 + packed_size(run.vectors, *bytes);
    }
  }
  return bytes;
}
