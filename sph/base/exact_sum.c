#include "sph/base/exact_sum.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum {
  LEAST_EXPONENT = -1074,
  FRACTION_BITS = 52,
  DIGIT_BITS = 32
};

void exact_sum_add(struct exact_sum *sum, double term) {
  if (!isfinite(term)) {
    sum->non_finite++;
    return;
  }
  uint64_t bits;
  memcpy(&bits, &term, sizeof bits);
  const uint64_t exponent = bits >> FRACTION_BITS & 0x7FF, one = UINT64_C(1) << FRACTION_BITS;
  const uint64_t fraction = (bits & (one - 1)) | (exponent > 0 ? one : 0);
  const uint64_t place = exponent > 0 ? exponent - 1 : 0, shift = place % DIGIT_BITS;
  const uint64_t upper = fraction >> (DIGIT_BITS - shift);
  const uint64_t digits[3] = {(uint32_t)(fraction << shift), (uint32_t)upper, upper >> DIGIT_BITS};
  for (size_t k = 0; k < 3; k++)
    sum->digits[place / DIGIT_BITS + k] += term < 0 ? -digits[k] : digits[k];
}

/* Returns false if the sum, or with `negated` its negative, is below 0. */
static bool carry(const struct exact_sum *sum, bool negated, double *magnitude) {
  int64_t carried = 0;
  *magnitude = 0;
  for (int32_t k = 0; k < EXACT_SUM_DIGITS; k++) {
    carried += (int64_t)(negated ? -sum->digits[k] : sum->digits[k]);
    const uint32_t digit = (uint32_t)carried;
    *magnitude += ldexp(digit, DIGIT_BITS * k + LEAST_EXPONENT);
    carried = (carried - digit) / (INT64_C(1) << DIGIT_BITS);
  }
  return carried >= 0;
}

double exact_sum_value(const struct exact_sum *sum) {
  double magnitude;
  if (sum->non_finite > 0)
    return NAN;
  if (carry(sum, false, &magnitude))
    return magnitude;
  carry(sum, true, &magnitude);
  return -magnitude;
}
