#include "sph/physics/assembly.h"
#include "sph/physics/modules.h"
#include "user_files.h"

static const struct param keys[] = {{.section = "Some", .key = "key"}, {0}};

START_TEST(loops_join_before_the_last) {
  static const struct scheme scheme = {
      .loops = {DENSITY_LOOP,
                {.name = "gradient", .awaits = "densities", .shared_fields = 2},
                {.name = "force", .awaits = "gradients", .shared_fields = 5}}};
  static const struct scheme_loop two[] = {
      {.name = "first"}, {.name = "second", .shared_fields = 1}, {0}};
  static const struct module module = {.keys = keys, .loops = two};
  struct params params = {.scheme = &scheme};
  struct error error;
  ck_assert(modules_append(&params.modules, &module, &error));

  struct scheme_loop loops[MOST_LOOPS];
  ck_assert_uint_eq(loops_of(&params, loops), 5);
  const struct scheme_loop expected[] = {{.name = "first", .awaits = "gradients"},
                                         {.name = "second", .awaits = "first", .shared_fields = 1},
                                         {.name = "force", .awaits = "second", .shared_fields = 5}};
  for (int k = 0; k < LENGTH(expected); k++) {
    ck_assert_str_eq(loops[2 + k].name, expected[k].name);
    ck_assert_str_eq(loops[2 + k].awaits, expected[k].awaits);
    ck_assert_uint_eq(loops[2 + k].shared_fields, expected[k].shared_fields);
  }
  ck_assert(modules_append(&params.modules, &module, &error));
  ck_assert(modules_append(&params.modules, &module, &error));
  ck_assert_uint_eq(loops_of(&params, loops), 9);
}
END_TEST

START_TEST(values_are_aligned_and_must_fit) {
  struct module_set set = {0};
  const struct module odd = {.keys = keys, .values_size = 1},
                      large = {.keys = keys, .values_size = sizeof set.values};
  struct error error;
  ck_assert(modules_append(&set, &odd, &error));
  ck_assert(!modules_append(&set, &large, &error));
  assert_mentions(error.message, "Some does not fit");
  while (modules_append(&set, &odd, &error))
    continue;
  ck_assert_uint_eq(set.count, MOST_MODULES);
  ck_assert_uint_eq(set.slots[1].offset, _Alignof(max_align_t));
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, loops_join_before_the_last);
  tcase_add_test(tests, values_are_aligned_and_must_fit);
}
