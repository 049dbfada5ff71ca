/* The smoothing kernels, a distance in each lane. */
#pragma once

#include "sph/loops/vector/math.h"

/* w(q), and the kernel's fall -w'(q) in units of fall_unit(), which is never negative. */
struct shape {
  vec w, fall;
};

static inline float fall_unit(const struct loop_constants *c) {
  return c->cubic ? 3 : 1;
}

/* (1 - q)^3 - (1 - 2 q)^3 / 2, from `outer`, which is 1 - q. */
static inline struct shape cubic_spline(vec outer) {
  const vec inner = vec_max(multiply_add(outer, splat(2), splat(-1)), splat(0));
  const vec inner_squared = inner * inner;
  const vec fall = multiply_add(outer, outer, -inner_squared);
  return (struct shape){multiply_add(outer, fall, inner_squared * 0.5F), fall};
}

static inline struct shape truncated_power(float knot, vec q, uint32_t power) {
  const vec base = vec_max(knot - q, splat(0));
  vec product = base;
  for (uint32_t k = 2; k < power; k++)
    product *= base;
  return (struct shape){product * base, product * (float)power};
}

static inline struct shape any_spline(const struct loop_constants *c, vec q) {
  struct shape sum = {splat(0), splat(0)};
  for (uint32_t k = 0; k < c->terms; k++) {
    const struct shape term = truncated_power(c->knot[k], q, c->power);
    sum.w = multiply_add(splat(c->factor[k]), term.w, sum.w);
    sum.fall = multiply_add(splat(c->factor[k]), term.fall, sum.fall);
  }
  return sum;
}

static inline struct shape wendland(const struct loop_constants *c, vec q) {
  vec value = splat(0);
  vec slope = splat(0);
  for (uint32_t k = c->terms; k-- > 0;) {
    slope = multiply_add(slope, q, value);
    value = multiply_add(value, q, splat(c->factor[k]));
  }
  const struct shape fade = truncated_power(1, q, c->power);
  return (struct shape){fade.w * value, fade.fall * value - fade.w * slope};
}

/* 1 - q within the support, and 0 beyond. */
static inline vec depth_at(vec distance, vec per_support) {
  return vec_max(multiply_add(-distance, per_support, splat(1)), splat(0));
}

/* `usual` stands for the cubic spline in 3D, which gets loops of its own. */
SPECIALISED struct shape shape_at(const struct loop_constants *c, bool usual, vec depth) {
  if (usual || c->cubic)
    return cubic_spline(depth);
  return c->spline ? any_spline(c, 1 - depth) : wendland(c, 1 - depth);
}

static inline bool is_usual(const struct loop_constants *c) {
  return c->cubic && c->dimension == 3;
}
