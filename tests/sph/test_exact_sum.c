#include "sph/base/exact_sum.h"
#include "support/suite.h"

#include <float.h>
#include <math.h>

START_TEST(nothing_is_rounded_away) {
  const double terms[] = {DBL_MAX, -0.1, DBL_TRUE_MIN, 1e-200, -DBL_MAX, 0.1, -1e-200};
  struct exact_sum sum = {0};
  for (size_t k = 0; k < sizeof terms / sizeof *terms; k++)
    exact_sum_add(&sum, terms[k]);
  ck_assert(exact_sum_value(&sum) == DBL_TRUE_MIN);
  exact_sum_add(&sum, -M_PI);
  ck_assert(exact_sum_value(&sum) == -M_PI);
  exact_sum_add(&sum, INFINITY);
  ck_assert(isnan(exact_sum_value(&sum)));
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, nothing_is_rounded_away);
}
