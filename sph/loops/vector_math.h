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

/* Lane k of columns[c] becomes float c of the record at offsets[k]. */
SPECIALISED void load_four(const float *records, const uint32_t *offsets, vec columns[4]) {
  transpose(load_row(records, offsets), load_row(records, offsets + 1),
            load_row(records, offsets + 2), load_row(records, offsets + 3), columns);
}

/* The same for floats 0 to 3, and 4 to 7. */
SPECIALISED void load_eight(const float *records, const uint32_t *offsets, vec first[4],
                            vec second[4]) {
  vec a[4];
  vec b[4];
#pragma GCC unroll 4
  for (size_t row = 0; row < 4; row++)
    load_two_rows(records, offsets + row, &a[row], &b[row]);
  transpose(a[0], a[1], a[2], a[3], first);
  transpose(b[0], b[1], b[2], b[3], second);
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
