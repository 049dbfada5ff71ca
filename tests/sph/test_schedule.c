#include "user_files.h"

#include "sph/params/schedule.h"

#include <math.h>

enum {
  MAX_TIMES = 6
};

/* `times` ends with the run's end. */
static void assert_due(const struct schedule *schedule, const double times[MAX_TIMES]) {
  double time = -INFINITY;
  for (size_t k = 0; k < MAX_TIMES && time != schedule->end; k++) {
    time = schedule_next(schedule, time);
    ck_assert_double_eq(time, times[k]);
  }
  ck_assert_double_eq(schedule_next(schedule, time), INFINITY);
}

static const struct {
  double begin, end, first, interval, times[MAX_TIMES];
} regular[] = {
    {0, 1, 0, 0.25, {0, 0.25, 0.5, 0.75, 1}},
    {0, 1, 0.5, 0.375, {0.5, 0.875, 1}},
    {0, 0.3, 0, 0.1, {0, 0.1, 0.2, 0.3}}, /* 3 * 0.1 is just above 0.3 */
    {0, 0.9, 0, 0.3, {0, 0.3, 0.6, 0.9}}, /* 3 * 0.3 is just below 0.9 */
    {0.9, 1.25, 0, 0.3, {0.9, 1.2, 1.25}},
    {0.3, 0.45, 0, 0.1, {0.3, 0.4, 0.45}},
    {-1, 1, -5, 1, {-1, 0, 1}},
    {0, 1, 7, 1, {1}},
    {0, 1, 0, 1e300, {0, 1}},
    {1e9, 1e9 + 1, 0, 0.5, {1e9, 1e9 + 0.5, 1e9 + 1}},
};

START_TEST(regular_times_end_with_the_run) {
  struct params params = PARAMS_WITH(NULL);
  params.time.begin = regular[_i].begin;
  params.time.end = regular[_i].end;
  params.statistics.time_first = regular[_i].first;
  params.statistics.delta_time = regular[_i].interval;
  struct schedule schedule;
  schedule_of_statistics(&schedule, &params);
  assert_due(&schedule, regular[_i].times);
}
END_TEST

static bool from_list(struct schedule *schedule, const char *text, struct error *error) {
  const struct params params = PARAMS_WITH("Snapshots:output_list_on:1", "Snapshots:output_list:t");
  save_bytes("t", text, strlen(text));
  return schedule_of_snapshots(schedule, &params, NULL, error);
}

static const char *const lists[] = {
    "# Time\n-1\n0.125\n0.5\n7\n",
    "\xEF\xBB\xBF# Time\r\n 1.25d-1 # early\r\n\r\n.5\r\n1",
    "# Time, Select Output\n0.125, Snipshot\n0.5, Default\n",
    "0.125\n0.5\n",
    "# Redshifts would need cosmology\n# Times (s)\n0.125\n# redshift is 0 here\n0.5\n",
    "# Time, Select Output\n0.125, Default\n# Time\n0.5, Default\n",
};

START_TEST(a_list_replaces_the_interval) {
  struct schedule schedule;
  struct error error;
  ck_assert_msg(from_list(&schedule, lists[_i], &error), "%s", error.message);
  assert_due(&schedule, (const double[MAX_TIMES]){0.125, 0.5, 1});
  ck_assert_double_eq(schedule_next(&schedule, 0.2), 0.5);
  schedule_free(&schedule);
}
END_TEST

static const char *const bad_lists[][2] = {
    {"# Redshift\n2\n1\n", "t, line 1: without --cosmology"},
    {"# Scale Factor\n0.5\n", "t, line 1: without --cosmology"},
    {"# Time\n0,5\n", "t, line 2: '0,5' has a comma"},
    {"# Time\n0.5\n0.25\n", "t, line 3: times must ascend"},
    {"# Time\n0.5\n0.5\n", "t, line 3: times must ascend"},
    {"# Time\n", "t lists no times"},
    {"# Time\n# Redshift\n0.5\n", "t, line 2: this and line 1 both look like the heading"},
    {"# Time\n0.5\n# Redshift\n0.7\n", "t, line 3: without --cosmology"},
    {"# Time, Label\n0.1, 7\n0.2, 8\n0.3, 007\n", "t, line 4: line 2 has the label 7 too"},
    {"# Time, Select Output, Label\n0.1, Default\n", "t, line 2: the label is missing"},
    {"# Time, Label\n0.1,\n", "t, line 2: a label must be a whole number"},
    {"# Time, Label\n0.1, -1\n", "not '-1'"},
    {"# Time, Label\n0.1, 2.5\n", "not '2.5'"},
    {"# Time, Label\n0.1, ../z2\n", "not '../z2'"},
    {"# Time, Label\n0.1, 4294967296\n", "not '4294967296'"},
};

START_TEST(a_bad_list_is_refused) {
  struct schedule schedule;
  struct error error;
  ck_assert(!from_list(&schedule, bad_lists[_i][0], &error));
  assert_mentions(error.message, bad_lists[_i][1]);
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_loop_test(tests, regular_times_end_with_the_run, 0, LENGTH(regular));
  tcase_add_loop_test(tests, a_list_replaces_the_interval, 0, LENGTH(lists));
  tcase_add_loop_test(tests, a_bad_list_is_refused, 0, LENGTH(bad_lists));
}
