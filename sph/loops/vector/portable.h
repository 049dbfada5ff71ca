/* The vector operations in the compiler's generic vectors, for any processor. The other paths
 * define the same names. */
#pragma once

#include "sph/loops/vector_loops.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum {
  LANES = 4
};
typedef float vec __attribute__((vector_size(4 * LANES)));
typedef int32_t vec_bits __attribute__((vector_size(4 * LANES)));

static inline vec splat(float x) {
  return (vec){x, x, x, x};
}

/* a b + c, rounded once, as on every path */
static inline vec multiply_add(vec a, vec b, vec c) {
  return (vec){fmaf(a[0], b[0], c[0]), fmaf(a[1], b[1], c[1]), fmaf(a[2], b[2], c[2]),
               fmaf(a[3], b[3], c[3])};
}

static inline vec choose(vec_bits condition, vec yes, vec no) {
  return (vec)((condition & (vec_bits)yes) | (~condition & (vec_bits)no));
}

/* 0 where a < b, whatever x is there. */
static inline vec unless_below(vec a, vec b, vec x) {
  return (vec)(~(a < b) & (vec_bits)x);
}

/* Both give `b` for a NaN or for two zeros, as x86's instructions do. */
static inline vec vec_min(vec a, vec b) {
  return choose(a < b, a, b);
}

static inline vec vec_max(vec a, vec b) {
  return choose(a > b, a, b);
}

/* A bit for each such lane. */
static inline uint32_t lanes_negative(vec_bits x) {
  const vec_bits bits = (x < 0) & (vec_bits){1, 2, 4, 8};
  return (uint32_t)(bits[0] | bits[1] | bits[2] | bits[3]);
}

static inline uint32_t lanes_below(vec a, vec b) {
  return lanes_negative(a < b);
}

static inline size_t count_lanes(uint32_t lanes) {
  return (0x4332322132212110U >> (4 * lanes)) & 7;
}

/* Moves the chosen lanes to the front. */
static inline vec pack(vec x, uint32_t lanes) {
  vec_bits packed = {0};
  for (uint32_t lane = 0, count = 0; lane < LANES; lane++) {
    packed[count] = ((vec_bits)x)[lane];
    count += (lanes >> lane) & 1;
  }
  return (vec)packed;
}

/* Of a vector of consecutive records, the offsets of the chosen ones from the first, packed. */
static inline vec_bits record_offsets(uint32_t lanes) {
  static const vec_bits numbers[1 << LANES] = {
      {0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
      {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
  return numbers[lanes] * RECORD_FLOATS;
}

/* A row is four lanes. Fills row r with values[r]. */
static inline vec spread(const float *values) {
  return splat(values[0]);
}

/* Row r gets the four floats at rows[r]. */
static inline vec rows_at(const float *const *rows) {
  vec x;
  memcpy(&x, rows[0], sizeof x);
  return x;
}

/* Those four floats, and the next four. */
static inline void double_rows_at(const float *const *rows, vec *first, vec *second) {
  *first = rows_at(rows);
  *second = rows_at((const float *[]){rows[0] + 4});
}

/* Transposes each 4 x 4 block. */
static inline void transpose(vec a, vec b, vec c, vec d, vec columns[4]) {
  const vec ab_low = {a[0], a[1], b[0], b[1]}, ab_high = {a[2], a[3], b[2], b[3]};
  const vec cd_low = {c[0], c[1], d[0], d[1]}, cd_high = {c[2], c[3], d[2], d[3]};
  columns[0] = (vec){ab_low[0], ab_low[2], cd_low[0], cd_low[2]};
  columns[1] = (vec){ab_low[1], ab_low[3], cd_low[1], cd_low[3]};
  columns[2] = (vec){ab_high[0], ab_high[2], cd_high[0], cd_high[2]};
  columns[3] = (vec){ab_high[1], ab_high[3], cd_high[1], cd_high[3]};
}

/* The least of the rows of `low`, and the greatest of those of `high`, lane by lane. */
static inline void fold_rows(vec low, vec high, float least[4], float greatest[4]) {
  memcpy(least, &low, sizeof low);
  memcpy(greatest, &high, sizeof high);
}

static inline vec vec_sqrt(vec x) {
  return (vec){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
}
