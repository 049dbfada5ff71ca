/* What parameters mean: defaults, completion, used_parameters.yml and the restart rule. */
#include "sph/params/reader.h"
#include "sph/params/used.h"
#include "user_files.h"

#include <math.h>
#include <stdlib.h>

static struct params completed(struct params params, uint32_t dimension) {
  struct error error;
  ck_assert_msg(params_complete(&params, dimension, 2, &error), "%s", error.message);
  return params;
}

START_TEST(defaults_are_swifts) {
  const struct params params = completed(PARAMS_WITH(NULL), 3);
  ck_assert_double_eq(params.sph.gamma, 5.0 / 3);
  ck_assert_double_eq(params.sph.viscosity_alpha, 0.8);
  ck_assert_double_eq(params.sph.h_tolerance, 1e-4);
  ck_assert_double_eq(params.sph.max_volume_change, 1.4);
  ck_assert_uint_eq(params.sph.max_ghost_iterations, 30);
  ck_assert_int_eq(params.sph.kernel, KERNEL_CUBIC_SPLINE);
  ck_assert_double_eq(params.sph.h_max, 200);
  ck_assert_double_eq_tol(params.sph.neighbours, 47.9951, 1e-4);
  ck_assert_uint_eq(params.input.replicate, 1);
  ck_assert_str_eq(params.restarts.subdir, "restart");
  ck_assert(params.time.individual_steps && params.scheduler.sorted_pairs);
  ck_assert(params.restarts.enable && !params.restarts.onexit);
}
END_TEST

START_TEST(overrides_reach_their_members) {
  const struct params params =
      PARAMS_WITH("TimeIntegration:time_end:3", "TimeIntegration:time_end:4", "SPH:gamma:7/5",
                  "SPH:kernel:Wendland-c4", "InitialConditions:shift:[1, -2.5,3e2]",
                  "InitialConditions:file_name:a:b c", "InitialConditions:periodic:false",
                  "Snapshots:format:gadget", "SPH:neighbours:64", "TimeIntegration:dt_min:1e-300");
  ck_assert_double_eq(params.time.end, 4);
  ck_assert_double_eq(params.time.dt_min, 1e-300);
  ck_assert_double_eq(params.sph.gamma, 1.4);
  ck_assert_int_eq(params.sph.kernel, KERNEL_WENDLAND_C4);
  ck_assert(params.input.shift[0] == 1 && params.input.shift[1] == -2.5);
  ck_assert(params.input.shift[2] == 300 && !params.input.periodic);
  ck_assert_str_eq(params.input.file_name, "a:b c");
  ck_assert_int_eq(params.snapshots.format, SNAPSHOT_GADGET);
  ck_assert_double_eq_tol(completed(params, 2).sph.resolution_eta, sqrt(64 / M_PI) / 2.171239,
                          1e-12);
}
END_TEST

static const char *const bad_overrides[][2] = {
    {"SPH:gamma", "not of the form Section:key:value"},
    {"gamma=2", "not of the form Section:key:value"},
    {"SPH:gamma:1,4", "option -P: SPH:gamma: '1,4' has a comma"},
    {"Snapshots:basename:caf\xE9", "not UTF-8"},
    /* A particle's own weight with the cubic spline is 32/3 in 3D. */
    {"SPH:neighbours:10.66", "SPH:neighbours is too small"},
    {"SPH:resolution_eta:0.7", "SPH:resolution_eta is too small"},
    {"SPH:resolution_eta:1e200", "SPH:resolution_eta is too large"},
};

START_TEST(a_bad_override_is_named) {
  struct params params;
  struct error error;
  ck_assert(!params_parse(&params, "p.yml", plain_params, strlen(plain_params), bad_overrides[_i],
                          1, NULL, &error) ||
            !params_complete(&params, 3, 1, &error));
  ck_assert_int_eq(error.kind, ERROR_BAD_INPUT);
  assert_mentions(error.message, bad_overrides[_i][1]);
}
END_TEST

START_TEST(eta_and_neighbours_must_agree) {
  struct params params = PARAMS_WITH("SPH:neighbours:48", "SPH:resolution_eta:1.2348");
  struct error error;
  ck_assert(!params_complete(&params, 3, 1, &error));
  assert_mentions(error.message, "give only one");
  ck_assert_double_eq(completed(PARAMS_WITH("SPH:neighbours:10.67"), 3).sph.neighbours, 10.67);
}
END_TEST

START_TEST(a_missing_file_is_named) {
  struct params params;
  struct error error;
  ck_assert(!params_read(&params, &(struct params_origin){.path = "absent.yml"}, NULL, &error));
  assert_mentions(error.message, "absent.yml: No such file");
  ck_assert(!params_read(&params, &(struct params_origin){.path = "."}, NULL, &error));
  assert_mentions(error.message, "Is a directory");
}
END_TEST

START_TEST(used_parameters_read_back_to_the_same_bits) {
  const uint32_t dimension = 1 + (uint32_t)_i % 3;
  const struct params params = completed(
      PARAMS_WITH(_i < 3 ? "SPH:neighbours:47.3" : "SPH:resolution_eta:1.3",
                  "TimeIntegration:time_end:0.30000000000000004", "Snapshots:subdir:null",
                  "Snapshots:basename:\"é\\ #: '\t\n\x7F\xC2\x85\xE2\x80\xA8\xEF\xBF\xBF "),
      dimension);
  struct error error;
  char *yaml = params_to_yaml(&params, &error);
  struct params again;
  struct heard heard = hear_warnings();
  ck_assert_msg(params_parse(&again, "used", yaml, strlen(yaml), NULL, 0, &heard.warnings, &error),
                "%s", error.message);
  ck_assert_uint_eq(heard.count, 0);
  again = completed(again, dimension);
  ck_assert_double_eq(again.sph.neighbours, params.sph.neighbours);
  ck_assert_double_eq(again.sph.resolution_eta, params.sph.resolution_eta);
  ck_assert_double_eq(again.sph.gamma, 5.0 / 3);
  ck_assert_double_eq(again.time.end, 0.1 + 0.2);
  ck_assert_str_eq(again.snapshots.basename, params.snapshots.basename);
  ck_assert_str_eq(again.snapshots.subdir, "null");
  ck_assert(params_allow_restart(&params, &again, &error));
  free(yaml);
}
END_TEST

START_TEST(a_restart_may_change_the_end_and_the_outputs) {
  const struct params saved = completed(PARAMS_WITH(NULL), 3);
  const struct params now =
      completed(PARAMS_WITH("TimeIntegration:time_end:9", "Snapshots:delta_time:2",
                            "Statistics:time_first:1", "Restarts:delta_hours:1",
                            "InitialConditions:file_name:moved", "Scheduler:random_seed:7"),
                3);
  struct error error;
  ck_assert_msg(params_allow_restart(&saved, &now, &error), "%s", error.message);
}
END_TEST

static const char *const physics[][2] = {
    {"SPH:gamma:1.4", "SPH:gamma (from 1.6666666666666667 to 1.4)"},
    {"SPH:kernel:wendland-C2", "SPH:kernel"},
    {"SPH:neighbours:60", "SPH:neighbours"},
    {"SPH:scheme:sphenix", "SPH:scheme (from gonnet to sphenix), SPH:viscosity_alpha (from"},
    {"Statistics:format:swift", "Statistics:format"},
    {"InitialConditions:periodic:0", "InitialConditions:periodic"},
    {"InternalUnitSystem:UnitTemp_in_cgs:2", "UnitTemp_in_cgs"},
    {"Scheduler:cell_particles:100", "Scheduler:cell_particles"},
};

START_TEST(a_restart_may_not_change_physics) {
  const struct params saved = completed(PARAMS_WITH(NULL), 3);
  const struct params now = completed(PARAMS_WITH(physics[_i][0]), 3);
  struct error error;
  ck_assert(!params_allow_restart(&saved, &now, &error));
  ck_assert_int_eq(error.kind, ERROR_BAD_INPUT);
  assert_mentions(error.message, physics[_i][1]);
}
END_TEST

/* Pure hydrogen has 3/2 k / m_p = 12381.6 J/(kg K) when neutral, and twice that when ionised. */
START_TEST(temperatures_become_energies) {
  struct params params = PARAMS_WITH("SPH:H_mass_fraction:1");
  params.units.velocity = 100;
  ck_assert_double_eq_tol(params_energy_at(&params, 1e4) / 1e4, 12381.6, 0.1);
  ck_assert_double_eq_tol(params_energy_at(&params, 1e6) / 1e6, 2 * 12381.6, 0.1);
  params.sph.h_mass_fraction = 0;
  params.units.temperature = 10;
  ck_assert_double_eq_tol(params_energy_at(&params, 1), 10 * 12381.6 / 4, 0.1);
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_test(tests, defaults_are_swifts);
  tcase_add_test(tests, overrides_reach_their_members);
  tcase_add_loop_test(tests, a_bad_override_is_named, 0, LENGTH(bad_overrides));
  tcase_add_test(tests, eta_and_neighbours_must_agree);
  tcase_add_test(tests, a_missing_file_is_named);
  tcase_add_loop_test(tests, used_parameters_read_back_to_the_same_bits, 0, 6);
  tcase_add_test(tests, a_restart_may_change_the_end_and_the_outputs);
  tcase_add_loop_test(tests, a_restart_may_not_change_physics, 0, LENGTH(physics));
  tcase_add_test(tests, temperatures_become_energies);
}
