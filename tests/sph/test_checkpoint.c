#include "user_files.h"

#include "sph/checkpoint/store.h"

#include <stdlib.h>
#include <unistd.h>

static uint8_t *encode_sample(uint32_t version, size_t *size) {
  char params[] = "SPH: {}";
  struct stored_cell cells[] = {{0, 3, 0, 400, 11}, {1, 4, 0, 500, 12}};
  const struct manifest manifest = {
      .version = version,
      .setting = {7, {7}, 2, false, {1, 2, 3}, 3, 0.25, .scales = {1, 1, 1}},
      .counters = {.step = 9},
      .lower_cells = (uint32_t[]){1, 0},
      .now = 64,
      .last_snapshot = -INFINITY,
      .cell_count = 2,
      .params = params,
      .cells = cells,
  };
  struct error error;
  uint8_t *bytes = manifest_encode(&manifest, size, &error);
  ck_assert_ptr_nonnull(bytes);
  return bytes;
}

static bool decodes(const uint8_t *bytes, size_t size, struct error *error) {
  struct manifest manifest;
  const bool decoded = manifest_decode(&manifest, bytes, size, error);
  manifest_free(&manifest);
  return decoded;
}

START_TEST(the_layout_is_as_documented) {
  size_t size = 0;
  uint8_t *bytes = encode_sample(1, &size);
  ck_assert_uint_eq(size, 182 + 7 + 2 * 32 + 8);
  ck_assert_mem_eq(bytes, "TROUPECK\1\0\0\0", 12);
  ck_assert_mem_eq(bytes + 16, "\7\0\0\0\0\0\0\0\2\0\0\0", 12);
  ck_assert_uint_eq(bytes[93], 9);
  ck_assert_uint_eq(bytes[138], 64);
  ck_assert_mem_eq(bytes + 174, "\2\0\0\0\7\0\0\0SPH: {}", 15);
  free(bytes);
}
END_TEST

START_TEST(any_flipped_bit_or_cut_is_damage) {
  struct error error;
  size_t size = 0;
  uint8_t *bytes = encode_sample(CHECKPOINT_VERSION, &size);
  ck_assert(decodes(bytes, size, &error));
  for (size_t place = 0; place < size; place++) {
    ck_assert(!decodes(bytes, place, &error) && error.kind == ERROR_BAD_INPUT);
    const uint8_t bit = (uint8_t)(1U << place % 8);
    bytes[place] ^= bit;
    ck_assert(!decodes(bytes, size, &error) && !strstr(error.message, "version"));
    bytes[place] ^= bit;
  }
  free(bytes);
}
END_TEST

START_TEST(a_later_version_is_not_damage) {
  struct error error;
  struct manifest manifest;
  size_t size = 0;
  uint8_t *bytes = encode_sample(CHECKPOINT_VERSION + 1, &size);
  ck_assert(!manifest_decode(&manifest, bytes, size, &error));
  ck_assert_uint_eq(manifest.version, CHECKPOINT_VERSION + 1);
  assert_mentions(error.message, "format version");
  manifest_free(&manifest);
  free(bytes);
}
END_TEST

START_TEST(only_a_named_manifest_makes_a_checkpoint) {
  static const struct {
    const char *name;
    bool kept;
  } files[] = {
      {"checkpoint_000002.manifest", false},          {"checkpoint_000002.0.cells", false},
      {"checkpoint_999999.manifest", true},           {"checkpoint_999999.12.cells", true},
      {"checkpoint_1000000.manifest", true},          {"checkpoint_1000001.0.cells.partial", false},
      {"checkpoint_1000001.manifest.partial", false}, {"checkpoint_1000002.manifest.copy", true},
  };
  for (int k = 0; k < LENGTH(files); k++)
    save_bytes(files[k].name, "", 0);
  struct error error;
  uint64_t newest = 0, previous = 0;
  ck_assert(checkpoint_store_newest(".", UINT64_MAX, &newest, &error) && newest == 1000000);
  ck_assert(checkpoint_store_newest(".", newest, &previous, &error) && previous == 999999);
  ck_assert(checkpoint_store_keep_only(".", newest, previous, &error));
  for (int k = 0; k < LENGTH(files); k++)
    ck_assert_msg((access(files[k].name, F_OK) == 0) == files[k].kept, "%s", files[k].name);
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_test(tests, the_layout_is_as_documented);
  tcase_add_test(tests, any_flipped_bit_or_cut_is_damage);
  tcase_add_test(tests, a_later_version_is_not_damage);
  tcase_add_test(tests, only_a_named_manifest_makes_a_checkpoint);
}
