#include "user_files.h"

#include <math.h>

enum {
  CASES = 3 * KERNEL_KINDS,
  SHELLS = 20000
};

static const double SUPPORT = 0.37;

/* False for the two that do not exist, which must be refused by name. */
static bool kernel_for(int number, struct kernel *kernel) {
  const enum kernel_kind kind = (enum kernel_kind)(number / 3);
  const uint32_t dimension = (uint32_t)number % 3 + 1;
  struct error error;
  const bool exists = kernel_init(kernel, kind, dimension, &error);
  ck_assert(exists == (dimension > 1 || kind < KERNEL_WENDLAND_C4));
  if (!exists)
    assert_mentions(error.message, kernel_names[kind]);
  return exists;
}

/* The integral of r^power W over all space. */
static double moment(const struct kernel *kernel, double power) {
  const double surfaces[] = {2, 2 * M_PI, 4 * M_PI};
  double sum = 0;
  for (int k = 0; k < SHELLS; k++) {
    const double r = (k + 0.5) * SUPPORT / SHELLS;
    sum += pow(r, power + kernel->dimension - 1) * kernel_value(kernel, r, SUPPORT);
  }
  return sum * surfaces[kernel->dimension - 1] * SUPPORT / SHELLS;
}

START_TEST(integrates_to_one) {
  struct kernel kernel;
  if (kernel_for(_i, &kernel))
    ck_assert_double_eq_tol(moment(&kernel, 0), 1, 1e-7);
}
END_TEST

/* That is how Dehnen and Aly define the h of files. */
START_TEST(h_is_twice_the_standard_deviation) {
  struct kernel kernel;
  if (kernel_for(_i, &kernel))
    ck_assert_double_eq_tol(SUPPORT / (2 * sqrt(moment(&kernel, 2) / kernel.dimension)),
                            kernel.shape.support_per_h, 2e-6);
}
END_TEST

START_TEST(nothing_lies_beyond_the_support) {
  struct kernel kernel;
  if (!kernel_for(_i, &kernel))
    return;
  for (int k = 300; k <= 330; k++)
    ck_assert(kernel_value(&kernel, k / 300.0 * SUPPORT, SUPPORT) == 0);
}
END_TEST

START_TEST(eta_and_the_neighbour_number_convert) {
  struct kernel kernel;
  if (!kernel_for(_i, &kernel))
    return;
  ck_assert_double_eq_tol(kernel_eta(&kernel, kernel_neighbours(&kernel, 1.3)), 1.3, 1e-14);
  if (kernel.kind == KERNEL_CUBIC_SPLINE && kernel.dimension == 3)
    ck_assert_double_eq_tol(kernel_neighbours(&kernel, 1.2348), 48, 0.01);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, integrates_to_one, 0, CASES);
  tcase_add_loop_test(tests, h_is_twice_the_standard_deviation, 0, CASES);
  tcase_add_loop_test(tests, nothing_lies_beyond_the_support, 0, CASES);
  tcase_add_loop_test(tests, eta_and_the_neighbour_number_convert, 0, CASES);
}
