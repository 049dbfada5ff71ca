/* Arithmetic on top of a path's vector operations, which must be defined first. */
#pragma once

#include <string.h>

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

/* Lane k of columns[g][c] becomes float 4 g + c of the record at offsets[k]. */
SPECIALISED void load_records(const float *records, const uint32_t *offsets, size_t groups,
                              vec columns[][4]) {
  vec rows[2][4];
#pragma GCC unroll 4
  for (size_t row = 0; row < 4; row++) {
#pragma GCC unroll 2
    for (size_t g = 0; g < groups; g++)
      rows[g][row] = load_row(records + 4 * g, offsets + row);
  }
#pragma GCC unroll 2
  for (size_t g = 0; g < groups; g++)
    transpose(rows[g][0], rows[g][1], rows[g][2], rows[g][3], columns[g]);
}

struct vec3 {
  vec x, y, z;
};

static inline struct vec3 splat3(const float a[3]) {
  return (struct vec3){splat(a[0]), splat(a[1]), splat(a[2])};
}

static inline struct vec3 minus(struct vec3 a, const vec b[3]) {
  return (struct vec3){a.x - b[0], a.y - b[1], a.z - b[2]};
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

/* 1 / sqrt(x) to 5e-7, and finite at 0: a guess from the exponent, then two Newton steps, the first
 * with Kadlec's constants, the second a little long to centre its error. The processor's own
 * estimate differs between vendors, and so would the results. */
static inline vec inverse_root(vec x) {
  vec y = (vec)(0x5F1FFFF9 - ((vec_bits)x >> 1));
  y = y * 0.703952253F * multiply_add(-(x * y), y, splat(2.38924456F));
  return y * multiply_add(x * -0.5F * y, y, splat(1.50000036F));
}
