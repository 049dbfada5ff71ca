#include "sph/cell/rows.h"
#include "support/suite.h"

#include <stdlib.h>

/* Column k varies in its lowest k bits. The last is left out. */
enum {
  ROWS = 600,
  COLUMNS = 34
};

static const struct row_shape shape = {COLUMNS * sizeof(uint32_t),
                                       (COLUMNS - 1) * sizeof(uint32_t)};
static const size_t counts[] = {1, 2, 5, 6, 128, 129, 130, ROWS / 2};

START_TEST(rows_come_back_whole_from_fewer_bytes) {
  static uint32_t rows[ROWS][COLUMNS], copies[ROWS][COLUMNS], chosen[ROWS];
  uint64_t state = 1;
  for (uint32_t row = 0; row < ROWS; row++) {
    chosen[row] = 2 * row + row % 2;
    for (size_t k = 0; k < COLUMNS; k++) {
      state = state * 6364136223846793005U + 1442695040888963407U;
      rows[row][k] = 0xFFFFFF00U + (uint32_t)((state >> 32) & ((1ULL << k) - 1));
    }
  }
  const size_t count = counts[_i], most = rows_most_size(shape, count);
  uint8_t *bytes = malloc(most);
  const uint8_t *end = rows_pack(shape, rows, &(struct indices){chosen, count, count}, bytes);
  ck_assert_uint_le((size_t)(end - bytes), count < 128 ? most : count * shape.width * 6 / 10);
  for (const uint8_t *cut = bytes; cut < end; cut += 1 + (end - cut) / 8)
    ck_assert_ptr_null(rows_unpack(shape, copies, count, bytes, cut));
  ck_assert_ptr_eq(rows_unpack(shape, copies, count, bytes, end), end);
  for (size_t row = 0; row < count; row++) {
    ck_assert_mem_eq(copies[row], rows[chosen[row]], shape.width);
    ck_assert_uint_eq(copies[row][COLUMNS - 1], 0);
  }
  ck_assert_uint_eq(copies[count][0], 0);
  free(bytes);
}
END_TEST

START_TEST(more_bits_than_a_word_has_are_refused) {
  const struct row_shape one = {sizeof(uint32_t), sizeof(uint32_t)};
  const uint8_t bytes[64] = {[sizeof(uint32_t)] = 33};
  uint32_t rows[2];
  ck_assert_ptr_null(rows_unpack(one, rows, 2, bytes, bytes + sizeof bytes));
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, rows_come_back_whole_from_fewer_bytes, 0,
                      sizeof counts / sizeof *counts);
  tcase_add_test(tests, more_bits_than_a_word_has_are_refused);
}
