/* The operations of portable.h, in AVX2. */
#pragma once

#include "sph/loops/vector_loops.h"

#include <immintrin.h>
#include <stdint.h>

enum {
  LANES = 8
};
typedef float vec __attribute__((vector_size(4 * LANES)));
typedef int32_t vec_bits __attribute__((vector_size(4 * LANES)));

static inline vec splat(float x) {
  return _mm256_set1_ps(x);
}

static inline vec multiply_add(vec a, vec b, vec c) {
  return _mm256_fmadd_ps(a, b, c);
}

static inline vec choose(vec_bits condition, vec a, vec b) {
  return _mm256_blendv_ps(b, a, (vec)condition);
}

static inline vec vec_min(vec a, vec b) {
  return _mm256_min_ps(a, b);
}

static inline vec vec_max(vec a, vec b) {
  return _mm256_max_ps(a, b);
}

static inline vec unless_below(vec a, vec b, vec x) {
  return (vec)(~(a < b) & (vec_bits)x);
}

static inline uint32_t lanes_below(vec a, vec b) {
  return (uint32_t)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ));
}

static inline uint32_t lanes_negative(vec_bits x) {
  return (uint32_t)_mm256_movemask_ps((vec)x);
}

static inline size_t count_lanes(uint32_t lanes) {
  return (size_t)_mm_popcnt_u64(lanes);
}

/* For each mask, the numbers of its set bits, a byte each. */
#define PLACE(mask, lane)                                                                          \
  ((uint64_t)(((mask) >> (lane)) & 1) * (lane)                                                     \
   << 8 * __builtin_popcount((mask) & ((1 << (lane)) - 1)))
#define ROW(m, unit)                                                                               \
  ((unit) * (PLACE(m, 1) | PLACE(m, 2) | PLACE(m, 3) | PLACE(m, 4) | PLACE(m, 5) | PLACE(m, 6) |   \
             PLACE(m, 7)))
#define ROWS_4(m, u) ROW(m, u), ROW((m) + 1, u), ROW((m) + 2, u), ROW((m) + 3, u)
#define ROWS_16(m, u) ROWS_4(m, u), ROWS_4((m) + 4, u), ROWS_4((m) + 8, u), ROWS_4((m) + 12, u)
#define ROWS_64(m, u)                                                                              \
  ROWS_16(m, u), ROWS_16((m) + 16, u), ROWS_16((m) + 32, u), ROWS_16((m) + 48, u)
#define ROWS_256(u) ROWS_64(0, u), ROWS_64(64, u), ROWS_64(128, u), ROWS_64(192, u)
static const uint64_t set_bits[256] = {ROWS_256(1)}, set_records[256] = {ROWS_256(RECORD_FLOATS)};

static inline vec_bits record_offsets(uint32_t lanes) {
  return (vec_bits)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)&set_records[lanes]));
}

static inline vec pack(vec x, uint32_t lanes) {
  return _mm256_permutevar8x32_ps(
      x, _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)&set_bits[lanes])));
}

static inline vec spread(const float *values) {
  return _mm256_set_m128(_mm_set1_ps(values[1]), _mm_set1_ps(values[0]));
}

static inline vec rows_at(const float *const *rows) {
  return _mm256_set_m128(_mm_loadu_ps(rows[1]), _mm_loadu_ps(rows[0]));
}

static inline void double_rows_at(const float *const *rows, vec *first, vec *second) {
  const vec low = _mm256_loadu_ps(rows[0]), high = _mm256_loadu_ps(rows[1]);
  *first = _mm256_permute2f128_ps(low, high, 0x20);
  *second = _mm256_permute2f128_ps(low, high, 0x31);
}

/* Transposes each 4 x 4 block. */
static inline void transpose(vec a, vec b, vec c, vec d, vec columns[4]) {
  const vec ab_low = _mm256_shuffle_ps(a, b, 0x44), ab_high = _mm256_shuffle_ps(a, b, 0xEE);
  const vec cd_low = _mm256_shuffle_ps(c, d, 0x44), cd_high = _mm256_shuffle_ps(c, d, 0xEE);
  columns[0] = _mm256_shuffle_ps(ab_low, cd_low, 0x88);
  columns[1] = _mm256_shuffle_ps(ab_low, cd_low, 0xDD);
  columns[2] = _mm256_shuffle_ps(ab_high, cd_high, 0x88);
  columns[3] = _mm256_shuffle_ps(ab_high, cd_high, 0xDD);
}

static inline void fold_rows(vec low, vec high, float least[4], float greatest[4]) {
  _mm_storeu_ps(least, _mm_min_ps(_mm256_castps256_ps128(low), _mm256_extractf128_ps(low, 1)));
  _mm_storeu_ps(greatest, _mm_max_ps(_mm256_castps256_ps128(high), _mm256_extractf128_ps(high, 1)));
}

static inline vec vec_sqrt(vec x) {
  return _mm256_sqrt_ps(x);
}
