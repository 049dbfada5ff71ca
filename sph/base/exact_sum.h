/* A sum of doubles without rounding, which so does not depend on their order or grouping. */
#pragma once

#include <stdint.h>

enum {
  EXACT_SUM_DIGITS = 68
};

/* All zero is 0. It takes 2^31 terms. Two sums are added digit by digit, as integers. */
struct exact_sum {
  uint64_t digits[EXACT_SUM_DIGITS]; /* signed, to base 2^32, from the least denormal on */
  uint64_t non_finite;               /* such terms make the sum NaN */
};

void exact_sum_add(struct exact_sum *sum, double term);
double exact_sum_value(const struct exact_sum *sum);
