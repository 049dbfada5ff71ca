#include "sph/base/random.h"
#include "support/suite.h"

/* Random123's known answers for philox4x64 with 10 rounds. */
static const struct {
  struct random_words counter;
  struct random_key key;
  struct random_words bits;
} known[] = {
    {{{0, 0, 0, 0}},
     {0, 0},
     {{0x16554d9eca36314c, 0xdb20fe9d672d0fdc, 0xd7e772cee186176b, 0x7e68b68aec7ba23b}}},
    {{{UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX}},
     {UINT64_MAX, UINT64_MAX},
     {{0x87b092c3013fe90b, 0x438c3c67be8d0224, 0x9cc7d7c69cd777b6, 0xa09caebf594f0ba0}}},
    {{{0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89}},
     {0x452821e638d01377, 0xbe5466cf34e90c6c},
     {{0xa528f45403e61d95, 0x38c72dbd566e9788, 0xa5a1610e72fd18b5, 0x57bd43b5e52b7fe6}}},
};

START_TEST(the_bits_are_the_published_ones) {
  const struct random_words bits = random_bits(known[_i].key, known[_i].counter);
  ck_assert_mem_eq(&bits, &known[_i].bits, sizeof bits);
}
END_TEST

START_TEST(a_uniform_number_is_neither_0_nor_1) {
  ck_assert(random_uniform(0) == 0x1p-53);
  ck_assert(random_uniform(UINT64_MAX) == 1 - 0x1p-53);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_bits_are_the_published_ones, 0, sizeof known / sizeof *known);
  tcase_add_test(tests, a_uniform_number_is_neither_0_nor_1);
}
