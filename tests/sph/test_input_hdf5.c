/* HDF5 files as other codes write them, and broken ones. */
#include "hdf5_sample.h"

#include "sph/snapshot/join.h"
#include "sph/snapshot/writer.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static hid_t plain_file(void) {
  return create_sample("ic", (struct hdf5_sample){0});
}

/* Both leave the file open for the next edit. */
static void expect(hid_t file, struct expectation expected) {
  const struct params params = PARAMS_WITH(NULL);
  H5Fflush(file, H5F_SCOPE_GLOBAL);
  assert_sample(&params, expected);
}

static void expect_refusal(hid_t file, const char *message) {
  const struct params params = PARAMS_WITH(NULL);
  H5Fflush(file, H5F_SCOPE_GLOBAL);
  assert_input_refused(&params, message);
}

START_TEST(any_width_order_and_compression_is_read) {
  const struct hdf5_sample samples[] = {
      {.real_type = H5T_IEEE_F32BE, .id_type = H5T_STD_I16BE},
      {.real_type = H5T_IEEE_F64BE, .id_type = H5T_STD_U8LE, .chunk = 5},
      {.real_type = H5T_NATIVE_LDOUBLE, .id_type = H5T_STD_I64LE},
      {.real_type = H5T_IEEE_F32LE, .id_type = H5T_STD_U64BE, .chunk = 7000, .count = 20000}};
  const hid_t file = create_sample("ic", samples[_i]);
  expect(file, (struct expectation){.count = samples[_i].count});
  H5Fclose(file);
}
END_TEST

START_TEST(other_codes_spell_the_same_particles) {
  const hid_t file = plain_file();
  rename_dataset(file, "InternalEnergy", "InternalEnergies");
  rename_dataset(file, "SmoothingLength", "SmoothingLengths");
  rename_dataset(file, "Velocities", "Velocity");
  rename_dataset(file, "Masses", "Mass");
  set_attribute(file, "Header", "BoxSize", 0, (double[]){SAMPLE_BOX});
  expect(file, (struct expectation){0});

  rename_dataset(file, "Mass", NULL);
  expect_refusal(file, "PartType0/Masses is missing, and the header's MassTable has 0");
  SET_HEADER(file, "MassTable", 0.5, 7);
  SET_HEADER(file, "NumPart_Total", SAMPLE_COUNT, 4, 0, 0, 9);
  SET_HEADER(file, "HubbleParam", 0.7);
  expect(file, (struct expectation){.warnings = 1, .support = true});

  rename_dataset(file, "ParticleIDs", NULL);
  rename_dataset(file, "SmoothingLengths", NULL);
  expect(file, (struct expectation){.warnings = 1, .numbered = true, .no_smoothing = true});
  H5Fclose(file);
}
END_TEST

START_TEST(entropy_may_stand_for_energy) {
  const hid_t file = plain_file();
  if (_i)
    rename_dataset(file, "InternalEnergy", "Entropies");
  else
    SET_HEADER(file, "Flag_Entropy_ICs", 1, 0, 0, 0, 0, 0);
  expect(file, (struct expectation){.entropy = true});
  H5Fclose(file);
  const struct params heated = PARAMS_WITH("SPH:initial_temperature:50");
  assert_sample(&heated, (struct expectation){.energy = params_energy_at(&heated, 50)});
}
END_TEST

static const char *const set_names[] = {
    "InitialConditions:file_name:dé jà.0.hdf5", "InitialConditions:file_name:dé jà.2.hdf5",
    "InitialConditions:file_name:dé jà.hdf5", "InitialConditions:file_name:dé jà"};

START_TEST(a_set_is_found_by_any_of_its_names) {
  H5Fclose(create_sample("dé jà.0.hdf5", (struct hdf5_sample){.files = 3}));
  H5Fclose(create_sample("dé jà.1.hdf5", (struct hdf5_sample){.files = 3, .count = 2}));
  H5Fclose(
      create_sample("dé jà.2.hdf5", (struct hdf5_sample){.files = 3, .first = 2, .count = 10}));
  const struct params params = PARAMS_WITH(set_names[_i]), stem = PARAMS_WITH(set_names[3]);
  assert_sample(&params, (struct expectation){0});
  ck_assert_int_eq(remove("dé jà.1.hdf5"), 0);
  assert_input_refused(&stem, "dé jà.1.hdf5 is missing from a set of 3");
}
END_TEST

static void write_snapshot(const struct params *params, uint32_t files) {
  struct plain_particle particles[SAMPLE_COUNT];
  for (size_t k = 0; k < SAMPLE_COUNT; k++) {
    particles[k] = sample_particle(k);
    particles[k].density = 1;
  }
  const size_t half = SAMPLE_COUNT / 2, share = SAMPLE_COUNT / files;
  const struct snapshot_cell cells[] = {{.count = {half}}, {.count = {half}, .file = files - 1}};
  const struct snapshot_header header = {.params = params,
                                         .dimension = 3,
                                         .box = {SAMPLE_BOX, SAMPLE_BOX, 2 * SAMPLE_BOX},
                                         .total = {SAMPLE_COUNT},
                                         .files = files,
                                         .cells = cells,
                                         .cell_count = 2};
  struct error error;
  const char *path = params->input.file_name;
  for (uint32_t file = 0; file < files; file++) {
    char part[64];
    ck_assert(snapshot_part_path(path, file, part, sizeof part, &error));
    struct snapshot_writer *writer = snapshot_begin(files > 1 ? part : path, &header, file, &error);
    ck_assert(writer &&
              snapshot_append_rows(
                  writer, (struct particle_rows){GAS_TYPE, particles + file * share, NULL, share},
                  &error) &&
              snapshot_finish(writer, true, &error));
  }
  ck_assert(files == 1 || snapshot_join(path, &header, &error));
}

START_TEST(own_snapshots_are_input) {
  struct params params = PARAMS_WITH("InitialConditions:file_name:out/snap.hdf5",
                                     _i & 1 ? "Snapshots:format:gadget" : "Snapshots:format:swift",
                                     _i & 2 ? "Snapshots:compression:4" : NULL);
  params.units = params.snapshots.units = (struct unit_system){1.989e43, 3.085678e21, 1.1e5, 1, 1};
  struct error error;
  ck_assert(params_complete(&params, 3, SAMPLE_BOX, &error) && mkdir("out", 0700) == 0);
  write_snapshot(&params, _i & 4 ? 2 : 1);
  const struct loaded loaded = load_input(&params);
  ck_assert_uint_eq(loaded.header.count, SAMPLE_COUNT);
  ck_assert(loaded.header.box[1] == SAMPLE_BOX && loaded.header.box[2] == 2 * SAMPLE_BOX);
  for (size_t k = 0; k < SAMPLE_COUNT; k++) {
    const struct plain_particle wanted = sample_particle(k), *got = &loaded.particles[k];
    ck_assert(got->id == wanted.id && got->energy == wanted.energy && got->mass == wanted.mass);
    ck_assert(got->position[0] == wanted.position[0] && got->velocity[1] == wanted.velocity[1]);
    ck_assert_double_eq_tol(got->smoothing_length, wanted.smoothing_length, 1e-6);
  }
  free(loaded.particles);
  if (_i & 4) {
    ck_assert_int_eq(remove("out/snap.1.hdf5"), 0);
    assert_input_refused(&params, "snap.1.hdf5");
  }
}
END_TEST

static const struct {
  const char *name;
  double value;
  const char *message;
} bad_values[] = {
    {"Coordinates", NAN, "PartType0/Coordinates of particle 7 (ID 121) is nan"},
    {"Velocities", -INFINITY, "PartType0/Velocities of particle 7 (ID 121) is -inf"},
    {"Masses", 0, "PartType0/Masses of particle 7 (ID 121) is 0; a mass must be positive"},
    {"Masses", -1, "a mass must be positive"},
    {"InternalEnergy", -1e-9, "PartType0/InternalEnergy of particle 7 (ID 121) is -1e-09"},
    {"SmoothingLength", NAN, "PartType0/SmoothingLength of particle 7"},
    {"ParticleIDs", -4, "PartType0/ParticleIDs of particle 7 is -4"},
    {"ParticleIDs", 2.5, "PartType0/ParticleIDs of particle 7 is 2.5"},
};

START_TEST(a_bad_value_is_named_with_its_particle) {
  const hid_t file = plain_file();
  set_value(file, bad_values[_i].name, 7, bad_values[_i].value);
  expect_refusal(file, bad_values[_i].message);
  H5Fclose(file);
}
END_TEST

static const struct {
  const char *name;
  double value;
  const char *message;
} bad_headers[] = {
    {"NumPart_ThisFile", 4e12, "NumPart_ThisFile claims 4000000000000 gas particles"},
    {"NumPart_ThisFile", -12, "Header/NumPart_ThisFile cannot be -12"},
    {"NumPart_Total", 13, "claims 13 gas particles, but there are 12"},
    {"NumPart_Total_HighWord", 1, "claims 4294967308 gas particles"},
    {"Dimension", 4, "Header/Dimension must be 1, 2 or 3"},
    {"BoxSize", NAN, "Header/BoxSize must be a finite number"},
    {"BoxSize", -1, "BoxSize is -1"},
    {"UnitLength_in_cm", 1, "Header/UnitMass_in_g is missing"},
};

START_TEST(a_bad_header_is_named) {
  const hid_t file = plain_file();
  SET_HEADER(file, bad_headers[_i].name, bad_headers[_i].value);
  expect_refusal(file, bad_headers[_i].message);
  H5Fclose(file);
}
END_TEST

START_TEST(datasets_must_fit_each_other) {
  const hid_t file = plain_file();
  set_dataset(file, "Masses", 11, 1, NULL);
  expect_refusal(file, "PartType0/Masses has 11 rows, but PartType0/Coordinates has 12");
  rename_dataset(file, "Masses", NULL);
  set_dataset(file, "Velocities", 12, 2, NULL);
  expect_refusal(file, "PartType0/Velocities has 2 columns");
  rename_dataset(file, "Velocities", NULL);
  expect_refusal(file, "PartType0/Velocities is missing");
  rename_dataset(file, "Coordinates", "Positions");
  expect_refusal(file, "PartType0/Coordinates is missing");
  rename_dataset(file, "Positions", "Coordinates");
  set_dataset(file, "Coordinates", 12, 3, NULL);
  expect_refusal(file, "not all were written");
  H5Fclose(file);
}
END_TEST

START_TEST(an_unreadable_file_is_refused_quietly) {
  const struct params params = PARAMS_WITH(NULL);
  ck_assert_ptr_nonnull(freopen("errors", "w", stderr));
  assert_input_refused(&params, "No such file");
  save_bytes("ic", "1 2 3\n", 6);
  assert_input_refused(&params, "neither HDF5 nor Gadget");
  H5Fclose(plain_file());
  struct stat status;
  ck_assert(stat("ic", &status) == 0 && truncate("ic", status.st_size - 8) == 0);
  assert_input_refused(&params, "truncated");
  ck_assert_int_eq(ftell(stderr), 0);
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_loop_test(tests, any_width_order_and_compression_is_read, 0, 4);
  tcase_add_test(tests, other_codes_spell_the_same_particles);
  tcase_add_loop_test(tests, entropy_may_stand_for_energy, 0, 2);
  tcase_add_loop_test(tests, a_set_is_found_by_any_of_its_names, 0, LENGTH(set_names));
  tcase_add_loop_test(tests, own_snapshots_are_input, 0, 8);
  tcase_add_loop_test(tests, a_bad_value_is_named_with_its_particle, 0, LENGTH(bad_values));
  tcase_add_loop_test(tests, a_bad_header_is_named, 0, LENGTH(bad_headers));
  tcase_add_test(tests, datasets_must_fit_each_other);
  tcase_add_test(tests, an_unreadable_file_is_refused_quietly);
}
