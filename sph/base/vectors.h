#pragma once

static inline double dot_product(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void cross_product(const double a[3], const double b[3], double product[3]) {
  product[0] = a[1] * b[2] - a[2] * b[1];
  product[1] = a[2] * b[0] - a[0] * b[2];
  product[2] = a[0] * b[1] - a[1] * b[0];
}

/* sum += factor * term */
static inline void add_scaled(double sum[3], double factor, const double term[3]) {
  for (int axis = 0; axis < 3; axis++)
    sum[axis] += factor * term[axis];
}
