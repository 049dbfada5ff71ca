/* Undoing HDF5's filters. The input would hide a failure here, by turning to the library. */
#include "hdf5_sample.h"

#include "sph/input/chunks.h"

enum {
  ROWS = 1000,
  COLUMNS = 3
};

static const struct {
  const char *filters; /* shuffle, deflate and checksum, in the order of writing */
  hsize_t shape[2];
} forms[] = {{"s", {300, 3}},   {"d", {1000, 3}},  {"sd", {300, 1}},
             {"sdc", {256, 2}}, {"csd", {129, 3}}, {"c", {999, 3}}};

static hid_t creation_of(const char *filters, const hsize_t shape[2]) {
  const hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_chunk(creation, 2, shape);
  for (; *filters; filters++)
    if (*filters == 'd')
      H5Pset_deflate(creation, 4);
    else
      (*filters == 's' ? H5Pset_shuffle : H5Pset_fletcher32)(creation);
  return creation;
}

/* Writes a dataset, and reads it in two pieces. */
static bool reads_back(int form, bool damaged) {
  double written[ROWS][COLUMNS], read[ROWS][COLUMNS];
  for (size_t row = 0; row < ROWS; row++)
    for (size_t column = 0; column < COLUMNS; column++)
      written[row][column] = row < 2 * ROWS / 3 ? 1.0 / (double)(1 + row * COLUMNS + column) : 0;
  const hid_t file = H5Fcreate("chunks", H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  const hid_t space = H5Screate_simple(2, (hsize_t[]){ROWS, COLUMNS}, NULL);
  const hid_t wanted = creation_of(forms[form].filters, forms[form].shape);
  const hid_t dataset =
      H5Dcreate2(file, "values", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, wanted, H5P_DEFAULT);
  ck_assert(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, written) >= 0);
  if (damaged) /* as long as a chunk with a checksum */
    ck_assert(H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, (hsize_t[]){0, 0}, 999 * sizeof *written + 4,
                             written) >= 0);
  const hid_t creation = H5Dget_create_plist(dataset);
  const struct chunk_layout layout = chunks_survey(creation, COLUMNS, sizeof(double));
  ck_assert_uint_eq(layout.width, sizeof(double));
  const uint64_t cut = layout.shape[0];
  struct input_team team = {.size = 1};
  struct error error;
  const bool sound =
      chunks_read(&layout, dataset, (struct share){0, cut}, (uint8_t *)read, &team, &error) &&
      chunks_read(&layout, dataset, (struct share){cut, ROWS}, (uint8_t *)(read + cut), &team,
                  &error);
  if (sound)
    ck_assert_mem_eq(read, written, sizeof written);
  H5Pclose(creation);
  H5Pclose(wanted);
  H5Sclose(space);
  H5Dclose(dataset);
  H5Fclose(file);
  return sound;
}

START_TEST(filters_are_undone_in_any_order_and_shape) {
  ck_assert(reads_back(_i, false));
}
END_TEST

START_TEST(a_damaged_chunk_is_refused) {
  ck_assert(!reads_back(_i, true));
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_loop_test(tests, filters_are_undone_in_any_order_and_shape, 0, LENGTH(forms));
  tcase_add_loop_test(tests, a_damaged_chunk_is_refused, 0, LENGTH(forms));
}
