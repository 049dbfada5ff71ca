/* What input does to the particles of any format: units, wrapping, shifts and replicas. */
#include "hdf5_sample.h"

#include <stdlib.h>

static struct loaded close_and_load(hid_t file, struct params params) {
  H5Fclose(file);
  return load_input(&params);
}

/* The file's units are 1024 g, 2 cm and 4 cm/s, so its unit of density is 128 g/cm^3. */
START_TEST(units_are_converted) {
  const hid_t file = create_sample("ic", (struct hdf5_sample){0});
  const bool gadget = _i & 1, entropy = _i & 2;
  const char *group = gadget ? "Parameters" : "Units";
  set_attribute(file, group, gadget ? "UnitMass_in_g" : "Unit mass in cgs (U_M)", 0,
                (double[]){1024});
  set_attribute(file, group, gadget ? "UnitLength_in_cm" : "Unit length in cgs (U_L)", 1,
                (double[]){2});
  set_attribute(file, group, gadget ? "UnitVelocity_in_cm_per_s" : "Unit time in cgs (U_t)", 1,
                (double[]){gadget ? 4 : 0.5});
  SET_HEADER(file, "Flag_Entropy_ICs", entropy);
  const struct loaded loaded =
      close_and_load(file, PARAMS_WITH("SPH:gamma:2", "InitialConditions:shift:[0, 0.5, 0]",
                                       "InitialConditions:smoothing_length_scaling:3"));
  const struct plain_particle *first = loaded.particles;
  ck_assert_double_eq(loaded.header.box[2], 2 * SAMPLE_BOX);
  ck_assert_double_eq(first->position[1], 2.5);
  ck_assert_double_eq(first->velocity[2], 8);
  ck_assert_double_eq(first->mass, 512);
  ck_assert_double_eq(first->energy, entropy ? 48.0 / 128 : 48);
  ck_assert_double_eq_tol(first->smoothing_length, gadget ? 6 / 1.825742 : 6, 1e-12);
  free(loaded.particles);
}
END_TEST

START_TEST(positions_wrap_into_a_periodic_box) {
  static const double cases[][2] = {{8, 0}, {-1e-300, 0}, {-0.5, 7.5}, {25, 1}, {-16, 0}};
  const hid_t file = create_sample("ic", (struct hdf5_sample){0});
  for (int k = 0; k < LENGTH(cases); k++)
    set_value(file, "Coordinates", (hsize_t)k, cases[k][0]);
  const struct loaded loaded = close_and_load(
      file, PARAMS_WITH(_i ? "InitialConditions:periodic:1" : "InitialConditions:periodic:0"));
  for (int k = 0; k < LENGTH(cases); k++)
    ck_assert_double_eq(loaded.particles[k].position[0], cases[k][_i]);
  free(loaded.particles);
}
END_TEST

START_TEST(replicas_tile_the_dimensions_in_use) {
  const hid_t file = create_sample("ic", (struct hdf5_sample){0});
  SET_HEADER(file, "Dimension", _i);
  const struct loaded loaded = close_and_load(file, PARAMS_WITH("InitialConditions:replicate:2"));
  ck_assert_uint_eq(loaded.header.dimension, (uint32_t)_i);
  ck_assert_uint_eq(loaded.header.count, (size_t)SAMPLE_COUNT << _i);
  ck_assert_double_eq(loaded.header.box[_i - 1], 2 * SAMPLE_BOX);
  for (size_t k = 0; k < loaded.header.count; k++) {
    const struct plain_particle source = sample_particle(k % SAMPLE_COUNT),
                                *got = &loaded.particles[k];
    ck_assert(k == 0 ? got->id == source.id : got->id > got[-1].id);
    for (int axis = 0; axis < 3; axis++) {
      const double offset = (k / SAMPLE_COUNT) >> axis & 1 ? SAMPLE_BOX : 0;
      ck_assert_double_eq(got->position[axis], axis < _i ? source.position[axis] + offset : 0);
      ck_assert_double_eq(got->velocity[axis], source.velocity[axis]);
    }
  }
  free(loaded.particles);
}
END_TEST

START_TEST(a_flat_problem_needs_only_its_own_columns) {
  const hid_t file = create_sample("ic", (struct hdf5_sample){0});
  SET_HEADER(file, "Dimension", 2);
  SET_HEADER(file, "BoxSize", 8, 4);
  set_dataset(file, "Coordinates", SAMPLE_COUNT, 2, (double[2 * SAMPLE_COUNT]){1, 2, 3, 5});
  const struct loaded loaded = close_and_load(file, PARAMS_WITH(NULL));
  const double *position = loaded.particles[1].position;
  ck_assert(position[0] == 3 && position[1] == 1 && position[2] == 0);
  free(loaded.particles);
}
END_TEST

START_TEST(useless_smoothing_lengths_become_unknown) {
  const hid_t file = create_sample("ic", (struct hdf5_sample){0});
  set_value(file, "SmoothingLength", 1, -1);
  struct params params = PARAMS_WITH(NULL);
  const struct loaded loaded = close_and_load(file, params);
  ck_assert_double_eq(loaded.particles[0].smoothing_length, 1);
  ck_assert_double_eq(loaded.particles[1].smoothing_length, 0);
  free(loaded.particles);
  params.input.cleanup_smoothing_lengths = true;
  assert_sample(&params, (struct expectation){.no_smoothing = true});
}
END_TEST

START_TEST(replicas_need_room_for_their_ids) {
  const hid_t file = create_sample("ic", (struct hdf5_sample){0});
  set_value(file, "ParticleIDs", 3, 0x1p62);
  H5Fclose(file);
  const struct params params = PARAMS_WITH("InitialConditions:replicate:2");
  assert_input_refused(&params, "leave no room");
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_loop_test(tests, units_are_converted, 0, 4);
  tcase_add_loop_test(tests, positions_wrap_into_a_periodic_box, 0, 2);
  tcase_add_loop_test(tests, replicas_tile_the_dimensions_in_use, 1, 4);
  tcase_add_test(tests, a_flat_problem_needs_only_its_own_columns);
  tcase_add_test(tests, useless_smoothing_lengths_become_unknown);
  tcase_add_test(tests, replicas_need_room_for_their_ids);
}
