/* The operations of portable.h, in AVX-512. */
#pragma once

#include "sph/loops/vector_loops.h"

#include <immintrin.h>
#include <stdint.h>

enum {
  LANES = 16
};
typedef float vec __attribute__((vector_size(4 * LANES)));
typedef int32_t vec_bits __attribute__((vector_size(4 * LANES)));

static inline vec splat(float x) {
  return _mm512_set1_ps(x);
}

static inline vec multiply_add(vec a, vec b, vec c) {
  return _mm512_fmadd_ps(a, b, c);
}

static inline vec choose(vec_bits condition, vec a, vec b) {
  return (vec)((condition & (vec_bits)a) | (~condition & (vec_bits)b));
}

static inline vec vec_min(vec a, vec b) {
  return _mm512_min_ps(a, b);
}

static inline vec vec_max(vec a, vec b) {
  return _mm512_max_ps(a, b);
}

static inline uint32_t lanes_below(vec a, vec b) {
  return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}

static inline vec unless_below(vec a, vec b, vec x) {
  return _mm512_mask_mov_ps(x, _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ), splat(0));
}

static inline uint32_t lanes_negative(vec_bits x) {
  return _mm512_movepi32_mask((__m512i)x);
}

static inline size_t count_lanes(uint32_t lanes) {
  return (size_t)_mm_popcnt_u64(lanes);
}

/* Merging into x avoids the false dependency that the zeroing form has on some processors. */
static inline vec pack(vec x, uint32_t lanes) {
  return _mm512_mask_compress_ps(x, (__mmask16)lanes, x);
}

static inline vec_bits record_offsets(uint32_t lanes) {
  const vec_bits numbers = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return (vec_bits)pack((vec)(numbers * RECORD_FLOATS), lanes);
}

static inline vec spread(const float *values) {
  const __m512i rows = _mm512_setr_epi32(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3);
  return _mm512_permutexvar_ps(rows, _mm512_castps128_ps512(_mm_loadu_ps(values)));
}

static inline vec rows_at(const float *const *rows) {
  vec x = _mm512_castps128_ps512(_mm_loadu_ps(rows[0]));
  x = _mm512_insertf32x4(x, _mm_loadu_ps(rows[1]), 1);
  x = _mm512_insertf32x4(x, _mm_loadu_ps(rows[2]), 2);
  return _mm512_insertf32x4(x, _mm_loadu_ps(rows[3]), 3);
}

static inline vec load_halves(const float *low, const float *high) {
  return _mm512_insertf32x8(_mm512_castps256_ps512(_mm256_loadu_ps(low)), _mm256_loadu_ps(high), 1);
}

static inline void double_rows_at(const float *const *rows, vec *first, vec *second) {
  const vec low = load_halves(rows[0], rows[1]), high = load_halves(rows[2], rows[3]);
  *first = _mm512_shuffle_f32x4(low, high, 0x88);
  *second = _mm512_shuffle_f32x4(low, high, 0xDD);
}

/* Transposes each 4 x 4 block. */
static inline void transpose(vec a, vec b, vec c, vec d, vec columns[4]) {
  const vec ab_low = _mm512_shuffle_ps(a, b, 0x44), ab_high = _mm512_shuffle_ps(a, b, 0xEE);
  const vec cd_low = _mm512_shuffle_ps(c, d, 0x44), cd_high = _mm512_shuffle_ps(c, d, 0xEE);
  columns[0] = _mm512_shuffle_ps(ab_low, cd_low, 0x88);
  columns[1] = _mm512_shuffle_ps(ab_low, cd_low, 0xDD);
  columns[2] = _mm512_shuffle_ps(ab_high, cd_high, 0x88);
  columns[3] = _mm512_shuffle_ps(ab_high, cd_high, 0xDD);
}

static inline void fold_rows(vec low, vec high, float least[4], float greatest[4]) {
  const __m256 lows = _mm256_min_ps(_mm512_castps512_ps256(low), _mm512_extractf32x8_ps(low, 1));
  const __m256 highs = _mm256_max_ps(_mm512_castps512_ps256(high), _mm512_extractf32x8_ps(high, 1));
  _mm_storeu_ps(least, _mm_min_ps(_mm256_castps256_ps128(lows), _mm256_extractf128_ps(lows, 1)));
  _mm_storeu_ps(greatest,
                _mm_max_ps(_mm256_castps256_ps128(highs), _mm256_extractf128_ps(highs, 1)));
}

static inline vec vec_sqrt(vec x) {
  return _mm512_sqrt_ps(x);
}
