#include "cell_sample.h"
#include "sph/physics/assembly.h"

START_TEST(a_bin_is_active_at_the_multiples_of_its_step) {
  const uint8_t bin = (uint8_t)_i;
  const tick_t step = (tick_t)ldexp(1, bin);
  const tick_t times[] = {0, 1, step - 1, step, step + 1, 6 * step, 7 * step - 1};
  for (int k = 0; k < LENGTH(times); k++) {
    ck_assert(bin_is_active(bin, times[k]) == (times[k] % step == 0));
    ck_assert_uint_eq(bin_next(bin, times[k]), (times[k] / step + 1) * step);
  }
}
END_TEST

START_TEST(a_step_doubles_only_where_the_longer_one_begins) {
  ck_assert_uint_eq(bin_ceiling(3, 10, 8), 3);
  ck_assert_uint_eq(bin_ceiling(3, 10, 16), 4);
  ck_assert_uint_eq(bin_ceiling(3, 10, 1024), 4);
  ck_assert_uint_eq(bin_ceiling(10, 10, 4096), 10);
}
END_TEST

START_TEST(the_longest_step_is_the_run_over_a_power_of_two) {
  const struct {
    const char *dt_max;
    double step;
  } cases[] = {{"TimeIntegration:dt_max:7", 1},
               {"TimeIntegration:dt_max:0.25", 0.25},
               {"TimeIntegration:dt_max:0.2499", 0.125}};
  struct model model = sample_model(true);
  const struct setting setting = model.setting;
  struct error error;
  for (int k = 0; k < LENGTH(cases); k++) {
    struct params params = PARAMS_WITH(cases[k].dt_max);
    ck_assert(params_complete(&params, 3, 1, &error));
    ck_assert(model_init(&model, &params, &setting, &error));
    ck_assert_double_eq(model_time(&model, bin_ticks(model.top_bin)), cases[k].step);
  }
}
END_TEST

START_TEST(a_rounded_time_falls_on_the_end_of_its_step) {
  const struct model model = sample_model(true);
  ck_assert_uint_eq(model_tick(&model, 0.75 + 1e-15), model.end / 4 * 3);
  ck_assert_uint_eq(model_tick(&model, 0.75 - 1e-15), model.end / 4 * 3);
  ck_assert_uint_eq(model_tick(&model, -1), 0);
}
END_TEST

/* The steps are unequal, as when the limiter cuts one short. */
START_TEST(constant_forces_give_a_parabola) {
  const struct model model = sample_model(false);
  struct particle p = {.position = {1},
                       .velocity = {2},
                       .acceleration = {-3},
                       .energy = 5,
                       .energy_rate = 4,
                       .support = 1};
  const tick_t sixteenths[] = {1, 2, 4, 5, 8, 16};
  for (int k = 0; k < LENGTH(sixteenths); k++) {
    particle_advance(&model, &p, model.end / 16 * sixteenths[k]);
    const double t = (double)sixteenths[k] / 16;
    ck_assert_double_eq_tol(p.position[0], 1 + 2 * t - 1.5 * t * t, 1e-6);
    ck_assert_double_eq_tol(predict_velocity(&p, 0, 0), 2 - 3 * t, 1e-6);
    ck_assert_double_eq_tol(predict_energy(&model, &p, 0), 5 + 4 * t, 1e-5);
  }
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_bin_is_active_at_the_multiples_of_its_step, 0, TIMELINE_BINS + 1);
  tcase_add_test(tests, a_step_doubles_only_where_the_longer_one_begins);
  tcase_add_test(tests, the_longest_step_is_the_run_over_a_power_of_two);
  tcase_add_test(tests, a_rounded_time_falls_on_the_end_of_its_step);
  tcase_add_test(tests, constant_forces_give_a_parabola);
}
