/* Unlike fmin and fmax, these compile to one instruction. A NaN in `b` gives `a`. */
#pragma once

#include <stdint.h>

static inline double min_double(double a, double b) {
  return b < a ? b : a;
}

static inline double max_double(double a, double b) {
  return b > a ? b : a;
}

static inline float min_float(float a, float b) {
  return b < a ? b : a;
}

static inline float max_float(float a, float b) {
  return b > a ? b : a;
}

static inline uint64_t min_whole(uint64_t a, uint64_t b) {
  return b < a ? b : a;
}
