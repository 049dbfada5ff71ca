#include "support/suite.h"

#include <stdlib.h>

int main(int argc, char **argv) {
  Suite *suite = suite_create(argc > 0 ? argv[0] : "troupe");
  TCase *tests = tcase_create("all");
  /* Long enough for a sanitizer on a busy machine: it only ends a hang. */
  tcase_set_timeout(tests, 600);
  add_tests(tests);
  suite_add_tcase(suite, tests);

  SRunner *runner = srunner_create(suite);
  srunner_run_all(runner, CK_ENV);
  const int failed = srunner_ntests_failed(runner);
  srunner_free(runner);
  return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
