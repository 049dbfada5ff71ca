/* Parameter files as people save and type them: what is read, warned about and refused. */
#include "sph/params/reader.h"
#include "sph/params/used.h"
#include "user_files.h"

#include <stdlib.h>

struct edit {
  const char *from, *to; /* every `from` in the plain file; an empty one appends */
  const char *message;
};

static char *edited(struct edit edit) {
  char *text;
  size_t size;
  FILE *out = open_memstream(&text, &size);
  const char *rest = plain_params, *found;
  for (; *edit.from && (found = strstr(rest, edit.from)); rest = found + strlen(edit.from))
    fprintf(out, "%.*s%s", (int)(found - rest), rest, edit.to);
  ck_assert(!*edit.from || rest != plain_params);
  fprintf(out, "%s%s", rest, *edit.from ? "" : edit.to);
  fclose(out);
  return text;
}

static struct heard assert_reads_as(const char *bytes, size_t size, const char *override) {
  struct params params;
  struct error error;
  struct heard heard = hear_warnings();
  save_bytes("p.yml", bytes, size);
  ck_assert_msg(
      params_read(&params, &(struct params_origin){.path = "p.yml"}, &heard.warnings, &error), "%s",
      error.message);
  const struct params expected = PARAMS_WITH(override);
  char *got = params_to_yaml(&params, &error), *wanted = params_to_yaml(&expected, &error);
  ck_assert_str_eq(got, wanted);
  free(got);
  free(wanted);
  return heard;
}

static struct heard assert_edit_reads_as(struct edit edit, const char *override) {
  char *text = edited(edit);
  const struct heard heard = assert_reads_as(text, strlen(text), override);
  free(text);
  return heard;
}

static void assert_refused(const char *bytes, size_t size, const char *message) {
  struct params params;
  struct error error;
  save_bytes("p.yml", bytes, size);
  ck_assert(!params_read(&params, &(struct params_origin){.path = "p.yml"}, NULL, &error));
  ck_assert_int_eq(error.kind, ERROR_BAD_INPUT);
  assert_mentions(error.message, "p.yml");
  assert_mentions(error.message, message);
}

static const char *const harmless[][2] = {
    {"TimeIntegration", "\xEF\xBB\xBFTimeIntegration"},
    {"TimeIntegration", "%YAML 1.1\n---\nTimeIntegration"},
    {"\n", "\r\n"},
    {"\n", "\r"},
    {"\n", " # d\xE9j\xE0 \x85 vu, it's \x93so\x94\n"},
    {"\n", " \t\n\t\n  # note\n"},
    {"  ", "\t"},
    {"  ", "\xC2\xA0\xC2\xA0"},
    {"  dt_min", "\tdt_min"},
    {"  dt_min", "     dt_min"},
    {": ", ":"},
    {": ", ":\t"},
    {": ", " : "},
    {"SPH:", "SPH:# hydro"},
    {"0.1", "0.1# Courant"},
    {"0.1", "'0.1'"},
    {"0.1", "\n     +.1"},
    {"0.25\n", "0.25"},
    {"periodic: 1", "periodic: true"},
    {"periodic: 1", "periodic: Yes"},
    {"periodic: 1", "\"periodic\": 1.0"},
    {"0.001", "1d-3"},
    {"0.001", "1.D-03"},
    {"  dt_max: 0.001\n", "Gravity:\nTimeIntegration:\n  dt_max: 0.001\n"},
    {"\n  delta_time: 0.25", " {delta_time: 0.25}"},
    {"periodic: 1", "shift:\n  - 0\n  - 0\n  - 0\n  periodic: 1"},
    {"periodic: 1", "periodic: 1\n  shift: [0.0,0,\n    0]"},
    {"", "Scheduler:\n  max_top_level_cells: 16\n  cell_sub_size_pair_hydro: 1\n"},
    {"", "DomainDecomposition:\n  trigger: 0.05\nRestarts:\n  stop_steps: 100\n"},
};

START_TEST(a_harmless_form_changes_nothing) {
  const struct edit edit = {.from = harmless[_i][0], .to = harmless[_i][1]};
  ck_assert_uint_eq(assert_edit_reads_as(edit, NULL).count, 0);
}
END_TEST

START_TEST(utf16_and_utf32_are_read) {
  const size_t width = _i & 1 ? 4 : 2;
  const bool big_endian = _i & 2, marked = _i & 4;
  char *latin1 = edited((struct edit){.from = ": ic", .to = ": caf\xE9"});
  char wide[2048];
  size_t size = 0;
  for (size_t k = marked ? 0 : 1; k <= strlen(latin1); k++) {
    const uint32_t code = k ? (uint8_t)latin1[k - 1] : 0xFEFF;
    for (size_t byte = 0; byte < width; byte++)
      wide[size++] = (char)(code >> 8 * (big_endian ? width - 1 - byte : byte));
  }
  assert_reads_as(wide, size, "InitialConditions:file_name:café");
  assert_refused(wide, size - 1, "not a text file");
  free(latin1);
}
END_TEST

static const char *const paths[][2] = {
    {": mes données/état 1.hdf5  # d\xE9j\xE0", "mes données/état 1.hdf5"},
    {": \"a # b: c\"", "a # b: c"},
    {": 'it''s # here'", "it's # here"},
    {": o'brien/run#3 # note", "o'brien/run#3"},
    {":C:\\ic", "C:\\ic"},
    {": caf\xE9", "café"},
};

START_TEST(a_path_keeps_its_characters) {
  char override[256];
  snprintf(override, sizeof override, "InitialConditions:file_name:%s", paths[_i][1]);
  const struct edit edit = {.from = ": ic", .to = paths[_i][0]};
  const bool guessed = _i == LENGTH(paths) - 1;
  ck_assert_uint_eq(assert_edit_reads_as(edit, override).count, guessed);
}
END_TEST

static const struct edit warned[] = {
    {"", "  basenmae: a\n", "line 14: Snapshots:basenmae is not used; did you mean basename?"},
    {"", "SPH:\n  H_MAX: 1\n", "did you mean h_max?"},
    {"", "  gamma: 1.4\n", "that key is read in section SPH"},
    {"", "Scheduler:\n  sorted_pair: 0\n", "did you mean sorted_pairs?"},
    {"", "Restart:\n  enable: 0\n  onexit: 1\n", "did you mean Restarts?"},
    {"", "Dust:\n  eta: 1\n  a:\n    eta: 2\n  b: 1\nDust:\n  c: 2\n", "section Dust"},
    {"", "Gravity:\n  eta: 1\n  MAC: adaptive\n  force_error: 0.1\n", "needs the flag"},
    {"", "SPH:\n  extra:\n    gamma: 2\n", "SPH:extra is not used"},
    {"", "title: a run\n", "title is not in a section"},
    {"  periodic: 1\n", "", "periodic is not given"},
};

START_TEST(what_is_not_used_gets_one_warning) {
  const struct heard heard = assert_edit_reads_as(warned[_i], NULL);
  ck_assert_uint_eq(heard.count, 1);
  assert_mentions(heard.last, warned[_i].message);
}
END_TEST

START_TEST(a_distant_key_gets_no_suggestion) {
  const struct edit edit = {.from = "", .to = "SPH:\n  viscosity_alpha_floor: 2\n"};
  const struct heard heard = assert_edit_reads_as(edit, NULL);
  ck_assert_str_eq(heard.last, "p.yml, line 15: SPH:viscosity_alpha_floor is not used");
}
END_TEST

static const struct edit refused[] = {
    {"0.1", "0,1", "line 8: SPH:CFL_condition: '0,1' has a comma"},
    {"\n  delta_time: 0.25", " {delta_time: 1,25}", "line 12: a number has a comma"},
    {"periodic: 1", "shift: [0,5, 0, 0]", "line 11: InitialConditions:shift: must be three"},
    {"", "  delta_time: 0.25\n", "line 14: Snapshots:delta_time is given twice, first on line 13"},
    {"", "SPH:\n  CFL_condition: 0.2\n", "line 15: SPH:CFL_condition is given twice"},
    {"0.001", "nan", "line 5: TimeIntegration:dt_max: 'nan' is not a finite number"},
    {"0.001", ".inf", "not a finite number"},
    {"0.001", "1e999", "not a finite number"},
    {"0.001", "0x10", "not a finite number"},
    {"0.001", "1 Gyr", "not a finite number"},
    {"0.001", "", "dt_max: has no value"},
    {"0.001", "0", "dt_max: must be above 0"},
    {"0.001", "1e-7", "dt_min (1e-06) is above dt_max"},
    {"time_end: 1", "time_end: 0", "time_end (0) must be later"},
    {"0.25", "1e-20", "Snapshots:delta_time (1e-20) is too short"},
    {": ic", ": [a, b]", "file_name: must be a single value"},
    {": ic", ": a: b", "line 10: not valid YAML"},
    {": ic", ": a\x01", "line 10: not valid YAML"},
    {": ic", ": \"ic", "from line 10"},
    {"periodic: 1", "periodic: 2", "periodic: must be 0 or 1"},
    {"periodic: 1", "replicate: 1.5", "replicate: must be a whole number"},
    {"", "  compression: 10\n", "compression: must be from 0 to 9"},
    {"", "  output_list_on: 1\n", "Snapshots:output_list is missing"},
    {"", "SPH:\n  gamma: 1\n", "gamma: must be above 1"},
    {"", "SPH:\n  gamma: 5/0\n", "gamma: '5/0'"},
    {"", "SPH:\n  kernel: gauss\n", "must be one of cubic-spline, quartic-spline"},
    {"", "compression: 4\n", "line 14: compression must be indented"},
    {"", "InternalUnitSystem:\n  UnitMass_in_cgs: 2\n", "UnitVelocity_in_cgs is missing"},
    {"  time_end: 1\n", "", "TimeIntegration:time_end is missing"},
    {"  resolution_eta: 1.2348\n", "", "SPH:resolution_eta (or SPH:neighbours) is missing"},
    {"  delta_time: 0.25\n", "", "Snapshots:delta_time is missing"},
    {"", "A: [[[[[[[[[1]]]]]]]]]\n", "line 14: nested deeper than the limit of 8"},
    {"", "```\n", "): ```"},
};

START_TEST(a_broken_file_is_refused_with_its_place) {
  char *text = edited(refused[_i]);
  assert_refused(text, strlen(text), refused[_i].message);
  free(text);
}
END_TEST

START_TEST(an_empty_file_is_called_that) {
  assert_refused("# to do\n", 8, "has no parameters");
}
END_TEST

START_TEST(sizes_have_limits) {
  enum {
    MEBIBYTE = 1 << 20
  };
  char *text = malloc(MEBIBYTE + 1);
  memset(text, '#', MEBIBYTE + 1);
  char *end = mempcpy(text, plain_params, strlen(plain_params));
  assert_reads_as(text, MEBIBYTE, NULL);
  assert_refused(text, MEBIBYTE + 1, "limit of 1 MiB");
  assert_refused(text, (size_t)(end - text) + (size_t)sprintf(end, "  subdir: %04096d", 0),
                 "longer than 4095 bytes");
  for (int key = 0; key < 4096; key++)
    end += sprintf(end, "  key%d: 1\n", key);
  assert_refused(text, (size_t)(end - text), "limit of 4096");
  free(text);
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_loop_test(tests, a_harmless_form_changes_nothing, 0, LENGTH(harmless));
  tcase_add_loop_test(tests, utf16_and_utf32_are_read, 0, 8);
  tcase_add_loop_test(tests, a_path_keeps_its_characters, 0, LENGTH(paths));
  tcase_add_loop_test(tests, what_is_not_used_gets_one_warning, 0, LENGTH(warned));
  tcase_add_test(tests, a_distant_key_gets_no_suggestion);
  tcase_add_loop_test(tests, a_broken_file_is_refused_with_its_place, 0, LENGTH(refused));
  tcase_add_test(tests, an_empty_file_is_called_that);
  tcase_add_test(tests, sizes_have_limits);
}
