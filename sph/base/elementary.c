#include "sph/base/elementary.h"

#include <math.h>

/* ln 2, in a part that any exponent multiplies exactly, and the rest. */
static const double LN2_HIGH = 0x1.62e42feep-1, LN2_LOW = 0x1.a39ef35793c76p-33;

double portable_exp(double x) {
  if (!(fabs(x) < 800))
    return x < 0 ? 0 : x * INFINITY;
  const double halvings = floor(x / LN2_HIGH + 0.5);
  const double rest = x - halvings * LN2_HIGH - halvings * LN2_LOW;
  double sum = 1;
#pragma GCC unroll 14
  for (int k = 14; k > 0; k--)
    sum = 1 + sum * rest * (1.0 / k);
  return ldexp(sum, (int)halvings);
}

double portable_log(double x) {
  if (!(x > 0 && x < INFINITY))
    return x == 0 ? -INFINITY : sqrt(x);
  int exponent = 0;
  double fraction = frexp(x, &exponent);
  if (fraction < 0.70710678) {
    fraction *= 2;
    exponent--;
  }
  /* ln f = 2 artanh s */
  const double s = (fraction - 1) / (fraction + 1);
  double sum = 0;
#pragma GCC unroll 11
  for (int k = 21; k > 0; k -= 2)
    sum = 1.0 / k + sum * s * s;
  return exponent * LN2_HIGH + (2 * s * sum + exponent * LN2_LOW);
}

double portable_pow(double x, double y) {
  /* Small whole powers, as of units, are exact where they can be. */
  if (fabs(y) <= 4 && y == floor(y)) {
    double product = 1;
    for (int k = 0; k < (int)fabs(y); k++)
      product *= x;
    return y < 0 ? 1 / product : product;
  }
  return y == 0.5 ? sqrt(x) : portable_exp(y * portable_log(x));
}

double sine_of_turns(double turns) {
  turns -= floor(turns + 0.5);
  if (fabs(turns) > 0.25)
    turns = copysign(0.5, turns) - turns;
  const double angle = 2 * PI * turns;
  double sum = 1;
#pragma GCC unroll 11
  for (int k = 22; k > 0; k -= 2)
    sum = 1 - sum * angle * angle * (1.0 / (k * (k + 1)));
  return angle * sum;
}

double cosine_of_turns(double turns) {
  return sine_of_turns(turns + 0.25);
}
