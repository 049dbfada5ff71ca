/* Arithmetic on top of the vector operations of the path that is being compiled. */
#pragma once

#include "sph/loops/vector_loops.h"

#include <string.h>

#if defined(COMPILING_AVX512)
#include "sph/loops/vector/avx512.h"
#define ON_THIS_PATH(name) name##_avx512
#elif defined(COMPILING_AVX2)
#include "sph/loops/vector/avx2.h"
#define ON_THIS_PATH(name) name##_avx2
#else
#include "sph/loops/vector/portable.h"
#define ON_THIS_PATH(name) name##_portable
#endif

/* For functions whose flags must fold to constants. */
#define SPECIALISED static inline __attribute__((always_inline))

/* These also move offsets, whose bits pass through a vector unchanged. */
static inline vec load(const void *from) {
  vec x;
  memcpy(&x, from, sizeof x);
  return x;
}

static inline void store(void *to, vec x) {
  memcpy(to, &x, sizeof x);
}

/* A vector has so many rows of QUAD lanes. */
enum {
  ROWS = LANES / QUAD
};

/* Row r is the four floats at entry `k` of lists[r]. */
SPECIALISED vec load_rows(const float *base, const uint32_t *const lists[ROWS], size_t k) {
  const float *rows[ROWS];
#pragma GCC unroll 4
  for (size_t row = 0; row < ROWS; row++)
    rows[row] = base + lists[row][k];
  return rows_at(rows);
}

/* Lane k of columns[c] becomes float c of a record. Row r has those at entries `first` to
 * `first` + 3 of lists[r]. */
SPECIALISED void load_four(const float *records, const uint32_t *const lists[ROWS], size_t first,
                           vec columns[4]) {
  transpose(load_rows(records, lists, first), load_rows(records, lists, first + 1),
            load_rows(records, lists, first + 2), load_rows(records, lists, first + 3), columns);
}

/* The same for floats 0 to 3, and 4 to 7. */
SPECIALISED void load_eight(const float *records, const uint32_t *const lists[ROWS], size_t first,
                            vec low[4], vec high[4]) {
  vec a[4];
  vec b[4];
#pragma GCC unroll 4
  for (size_t k = 0; k < 4; k++) {
    const float *rows[ROWS];
#pragma GCC unroll 4
    for (size_t row = 0; row < ROWS; row++)
      rows[row] = records + lists[row][first + k];
    double_rows_at(rows, &a[k], &b[k]);
  }
  transpose(a[0], a[1], a[2], a[3], low);
  transpose(b[0], b[1], b[2], b[3], high);
}

/* Each row gets the sums of that row of a, b, c and d. */
static inline vec sum_rows(vec a, vec b, vec c, vec d) {
  vec columns[4];
  transpose(a, b, c, d, columns);
  return (columns[0] + columns[1]) + (columns[2] + columns[3]);
}

/* Into an array of structs of `size` bytes, from their member `to`. */
static inline void store_rows(void *to, size_t size, vec x) {
  float rows[ROWS][QUAD];
  store(rows, x);
  for (size_t row = 0; row < ROWS; row++)
    memcpy((char *)to + row * size, rows[row], sizeof rows[row]);
}

/* 0 where the condition fails, whatever x is there. */
static inline vec only_where(vec_bits condition, vec x) {
  return (vec)(condition & (vec_bits)x);
}

static inline vec_bits lane_numbers(void) {
  vec_bits numbers;
  for (int32_t lane = 0; lane < LANES; lane++)
    numbers[lane] = lane;
  return numbers;
}

static inline vec vec_abs(vec x) {
  return (vec)((vec_bits)x & INT32_MAX);
}

struct vec3 {
  vec x, y, z;
};

static inline struct vec3 vec3_of(const vec columns[3]) {
  return (struct vec3){columns[0], columns[1], columns[2]};
}

static inline struct vec3 sum_of(struct vec3 a, struct vec3 b) {
  return (struct vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline struct vec3 difference(struct vec3 a, struct vec3 b) {
  return (struct vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

/* a + b factor */
static inline struct vec3 add_scaled(struct vec3 a, struct vec3 b, vec factor) {
  return (struct vec3){multiply_add(factor, b.x, a.x), multiply_add(factor, b.y, a.y),
                       multiply_add(factor, b.z, a.z)};
}

/* a + b c, component by component */
static inline struct vec3 add_products(struct vec3 a, struct vec3 b, struct vec3 c) {
  return (struct vec3){multiply_add(b.x, c.x, a.x), multiply_add(b.y, c.y, a.y),
                       multiply_add(b.z, c.z, a.z)};
}

static inline struct vec3 scaled(struct vec3 a, vec factor) {
  return (struct vec3){a.x * factor, a.y * factor, a.z * factor};
}

static inline vec dot(struct vec3 a, struct vec3 b) {
  return multiply_add(a.x, b.x, multiply_add(a.y, b.y, a.z * b.z));
}

static inline struct vec3 cross(struct vec3 a, struct vec3 b) {
  return (struct vec3){multiply_add(a.y, b.z, -(a.z * b.y)), multiply_add(a.z, b.x, -(a.x * b.z)),
                       multiply_add(a.x, b.y, -(a.y * b.x))};
}
