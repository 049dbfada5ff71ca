/* Through troupe.h alone. Sanitizers watch these for leaks and races. */
#include "support/suite.h"

#include <troupe.h>

#include <fenv.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#define ASSERT_OK(call)                                                                            \
  do {                                                                                             \
    struct troupe_error error = {0};                                                               \
    const bool ok = (call);                                                                        \
    ck_assert_msg(ok, "%s", error.message);                                                        \
  } while (0)

#define ASSERT_FAILS(call, expected, words)                                                        \
  do {                                                                                             \
    struct troupe_error error = {0};                                                               \
    ck_assert(!(call));                                                                            \
    ck_assert_msg(strstr(error.message, words), "%s", error.message);                              \
    ck_assert_int_eq(error.kind, expected);                                                        \
  } while (0)

enum {
  SIDE = 24,
  COUNT = SIDE * SIDE
};

/* A hot spot in a plane of moving gas, so that the steps differ and trees are rebuilt. */
static struct troupe *open_blast(uint32_t threads, troupe_listener *listener) {
  static const char *const keys[] = {"TimeIntegration:time_begin:0", "TimeIntegration:time_end:0.1",
                                     "TimeIntegration:dt_min:1e-9",  "TimeIntegration:dt_max:0.025",
                                     "SPH:resolution_eta:1.2348",    "SPH:CFL_condition:0.2"};
  double positions[COUNT][2], velocities[COUNT][2], masses[COUNT], energies[COUNT];
  for (size_t i = 0; i < COUNT; i++) {
    const size_t column = i % SIDE, row = i / SIDE;
    positions[i][0] = ((double)column + 0.5) / SIDE;
    positions[i][1] = ((double)row + 0.5) / SIDE;
    velocities[i][0] = 1;
    velocities[i][1] = 0;
    masses[i] = 1.0 / COUNT;
    energies[i] = i == COUNT / 2 ? 100 : 0.01;
  }
  const struct troupe_array arrays[] = {{0, "Coordinates", COUNT, 2, .values = *positions},
                                        {0, "Velocities", COUNT, 2, .values = *velocities},
                                        {0, "Masses", COUNT, 1, .values = masses},
                                        {0, "InternalEnergies", COUNT, 1, .values = energies}};
  const struct troupe_options options = {.overrides = keys,
                                         .override_count = sizeof keys / sizeof *keys,
                                         .particles = arrays,
                                         .array_count = sizeof arrays / sizeof *arrays,
                                         .box = {1, 1},
                                         .threads = threads,
                                         .listener = listener};
  struct troupe *run = NULL;
  ASSERT_OK(troupe_open(&run, &options, &error));
  return run;
}

struct drag {
  double rate;
  _Atomic double fails_after;
  pthread_t caller;
  atomic_bool has_left_caller;
};

static bool slow_down(const struct troupe_batch *batch) {
  struct drag *drag = batch->context;
  if (!pthread_equal(pthread_self(), drag->caller))
    drag->has_left_caller = true;
  for (size_t i = 0; i < batch->count; i++) {
    for (size_t axis = 0; axis < 3; axis++)
      batch->acceleration[i][axis] = -drag->rate * batch->velocity[i][axis];
    if (batch->id[i] == COUNT && batch->time > drag->fails_after)
      batch->energy_rate[i] = NAN;
  }
  return true;
}

static void add_drag(struct troupe *run, struct drag *drag, bool is_serial) {
  drag->caller = pthread_self();
  const struct troupe_term term = {slow_down, drag, 0.005, .is_serial = is_serial};
  ASSERT_OK(troupe_add_source(run, &term, &error));
}

/* The caller frees them. */
static struct troupe_array last_velocities(struct troupe *run) {
  struct troupe_array velocities = {.name = "Velocities"};
  ASSERT_OK(troupe_advance(run, TROUPE_END, &error) && troupe_read(run, &velocities, &error));
  ASSERT_OK(troupe_close(&run, &error));
  ck_assert(!run && velocities.count == COUNT && velocities.width == 3);
  return velocities;
}

static void assert_ends_as_usual(struct troupe *run) {
  struct troupe_array own = last_velocities(run);
  struct drag drag = {.rate = 2, .fails_after = INFINITY};
  struct troupe *other = open_blast(1, NULL);
  add_drag(other, &drag, false);
  struct troupe_array usual = last_velocities(other);
  ck_assert_mem_eq(own.values, usual.values, sizeof(double[COUNT][3]));
  double speed = 0;
  for (size_t i = 0; i < COUNT; i++)
    speed += own.values[3 * i] / COUNT;
  /* Individual steps keep the momentum of this blast to 1e-3. */
  ck_assert_double_eq_tol(speed, exp(-2 * 0.1), 2e-3);
  troupe_array_free(&own);
  troupe_array_free(&usual);
}

START_TEST(a_source_gives_the_same_bits_on_any_thread) {
  struct drag drag = {.rate = 2, .fails_after = INFINITY};
  struct troupe *run = open_blast(3, NULL);
  add_drag(run, &drag, _i);
  assert_ends_as_usual(run);
  ck_assert(!_i || !drag.has_left_caller);
}
END_TEST

START_TEST(a_source_that_fails_leaves_the_run_as_it_was) {
  struct drag drag = {.rate = 2, .fails_after = -1};
  struct troupe *run = open_blast(3, NULL);
  add_drag(run, &drag, _i);
  ASSERT_FAILS(troupe_advance(run, 0.07, &error), TROUPE_FAILED, "source 1, at the time 0: ");
  drag.fails_after = 0.05;
  ASSERT_FAILS(troupe_advance(run, 0.07, &error), TROUPE_FAILED, "ID 576 ");
  drag.fails_after = INFINITY;
  assert_ends_as_usual(run);
}
END_TEST

static bool pause_at_once(const struct troupe_event *event) {
  return event->step > 1;
}

START_TEST(the_listener_pauses_and_the_callers_rounding_has_no_effect) {
  struct drag drag = {.rate = 2, .fails_after = INFINITY};
  struct troupe *run = open_blast(2, pause_at_once);
  add_drag(run, &drag, false);
  ASSERT_FAILS(troupe_advance(run, TROUPE_END, &error), TROUPE_PAUSED, "paused");
  /* Unless that was long ago, the listener is not asked again before the next step. */
  ck_assert_int_eq(fesetround(FE_UPWARD), 0);
  struct troupe_error outcome = {0};
  ck_assert(troupe_advance(run, 0.05, &outcome) || outcome.kind == TROUPE_PAUSED);
  ck_assert_int_eq(fegetround(), FE_UPWARD);
  ck_assert_int_eq(fesetround(FE_TONEAREST), 0);
  while (!troupe_advance(run, 0.05, &outcome))
    ck_assert_int_eq(outcome.kind, TROUPE_PAUSED);
  assert_ends_as_usual(run);
}
END_TEST

static bool call_back(const struct troupe_batch *batch) {
  struct troupe **run = batch->context;
  ASSERT_FAILS(troupe_statistics(*run, &error), TROUPE_BAD_INPUT, "within a source");
  ASSERT_FAILS(troupe_close(run, &error), TROUPE_BAD_INPUT, "within a source");
  return false;
}

START_TEST(bad_use_is_refused) {
  struct troupe *run = NULL;
  ASSERT_FAILS(troupe_open(&run, &(struct troupe_options){0}, &error), TROUPE_BAD_INPUT, "missing");
  ASSERT_FAILS(troupe_open(&run, NULL, &error), TROUPE_BAD_INPUT, "options");
  ASSERT_FAILS(troupe_advance(run, 1, &error), TROUPE_BAD_INPUT, "closed");
  ck_assert(!troupe_checkpoint(run, NULL) && troupe_close(&run, NULL));

  run = open_blast(2, NULL);
  struct troupe_array nameless = {0}, empty = {0, "Masses", COUNT, .width = 1};
  ASSERT_FAILS(troupe_read(run, &nameless, &error), TROUPE_BAD_INPUT, "no field");
  ASSERT_FAILS(troupe_set(run, &empty, &error), TROUPE_BAD_INPUT, "no values");
  ASSERT_FAILS(troupe_datasets(run, 6, &error), TROUPE_BAD_INPUT, "type 6");
  ASSERT_FAILS(troupe_write_snapshot(run, NULL, &error), TROUPE_BAD_INPUT, "name of a file");
  const struct troupe_term term = {call_back, &run, .is_serial = true};
  ASSERT_FAILS(troupe_remove_source(run, &term, &error), TROUPE_BAD_INPUT, "no such source");
  ASSERT_FAILS(troupe_add_source(run, &(struct troupe_term){0}, &error), TROUPE_BAD_INPUT, "needs");
  ASSERT_OK(troupe_add_source(run, &term, &error));
  ASSERT_FAILS(troupe_advance(run, 0.1, &error), TROUPE_FAILED, "it has failed");
  ASSERT_OK(troupe_remove_source(run, &term, &error));
  struct drag drag = {.rate = 2, .fails_after = INFINITY};
  add_drag(run, &drag, false);
  assert_ends_as_usual(run);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_source_gives_the_same_bits_on_any_thread, 0, 2);
  tcase_add_loop_test(tests, a_source_that_fails_leaves_the_run_as_it_was, 0, 2);
  tcase_add_test(tests, the_listener_pauses_and_the_callers_rounding_has_no_effect);
  tcase_add_test(tests, bad_use_is_refused);
}
