/* A table of fields, as a module would add it, is followed by input, snapshots and comparisons. */
#include "hdf5_sample.h"

#include "sph/physics/assembly.h"
#include "sph/snapshot/compare.h"
#include "sph/snapshot/writer.h"

#include <math.h>
#include <stdlib.h>

enum {
  COUNT = 5000, /* more than are read at a time */
  WIDTH = 4,
  SPIN = 0, /* among the added floats */
  AGE = WIDTH
};

static const struct field table[] = {
    {.name = "spin",
     .dataset = "Spins",
     .unit = {.length = 2, .time = -1},
     .width = WIDTH,
     .read = true},
    {.name = "age", .dataset = "Ages", .read = true, .never_negative = true, .initial = 7},
    {.name = "light", .dataset = "Luminosities", .types = 1 << 4}};

static struct params params;
static struct model model;
static uint32_t first;
static struct error error;

/* A spin of 1 in scaled units is 2 x 8 in the run's. */
static void add_table(void) {
  params = PARAMS_WITH(NULL);
  const struct setting setting = {.particles = COUNT,
                                  .dimension = 3,
                                  .box = {SAMPLE_BOX, SAMPLE_BOX, SAMPLE_BOX},
                                  .extent = SAMPLE_BOX,
                                  .tick = ldexp(1, -TIMELINE_BINS),
                                  .scales = {.length = 2, .mass = 1, .velocity = 8}};
  ck_assert(params_complete(&params, 3, SAMPLE_BOX, &error));
  ck_assert(model_init(&model, &params, &setting, &error));
  ck_assert(model_add_fields(&model, table, LENGTH(table), &first, &error));
}

START_TEST(a_name_is_taken_once) {
  ck_assert(!model_add_fields(&model, &(struct field){.name = "age"}, 1, &first, &error));
  assert_mentions(error.message, "age");
  ck_assert(!model_add_fields(&model, &(struct field){.dataset = "Ages"}, 1, &first, &error));
  assert_mentions(error.message, "Ages");
  ck_assert(!model_add_fields(&model, &(struct field){.name = "wide", .width = MOST_FIELDS}, 1,
                              &first, &error));
}

START_TEST(datasets_are_read_and_set_by_name) {
  struct plain_particle particle = sample_particle(3);
  float floats[MOST_FIELDS] = {0};
  struct dataset dataset;
  ck_assert(dataset_find(&params, &model, GAS_TYPE, "Spins", &dataset, &error));
  ck_assert(dataset_set(&dataset, &particle, floats, 2, -48, &error));
  ck_assert(floats[first + SPIN + 2] == -3 && dataset_get(&dataset, &particle, floats, 2) == -48);
  ck_assert(!dataset_set(&dataset, &particle, floats, 2, 1e300, &error));

  ck_assert(dataset_find(&params, &model, GAS_TYPE, "Masses", &dataset, &error));
  ck_assert(dataset_set(&dataset, &particle, floats, 0, 9, &error) && particle.mass == 9);
  ck_assert(!dataset_set(&dataset, &particle, floats, 0, 0, &error));
  ck_assert(dataset_find(&params, &model, GAS_TYPE, "Densities", &dataset, &error));
  ck_assert(!dataset_set(&dataset, &particle, floats, 0, 1, &error));

  ck_assert(!dataset_find(&params, &model, GAS_TYPE, "Luminosities", &dataset, &error));
  ck_assert(dataset_find(&params, &model, 4, "Luminosities", &dataset, &error));
  ck_assert(!dataset_find(&params, &model, 4, "Spins", &dataset, &error));
}

/* The file's lengths are 4 of the run's, and its velocities 3. */
static void write_input(void) {
  const hid_t file = create_sample("ic", (struct hdf5_sample){.count = COUNT});
  set_attribute(file, "Header", "UnitMass_in_g", 0, &params.units.mass);
  set_attribute(file, "Header", "UnitLength_in_cm", 0, &(double){4 * params.units.length});
  set_attribute(file, "Header", "UnitVelocity_in_cm_per_s", 0,
                &(double){3 * params.units.velocity});
  static double spins[COUNT * WIDTH];
  for (int k = 0; k < LENGTH(spins); k++)
    spins[k] = k;
  rename_dataset(file, "SmoothingLength", "Spins");
  set_dataset(file, "Spins", COUNT, WIDTH, spins);
  H5Fclose(file);
}

static void write_snapshot(const char *path, struct particle_rows rows) {
  const struct snapshot_header header = {
      .params = &params, .dimension = 3, .total = {COUNT}, .files = 1, .model = &model};
  struct snapshot_writer *writer = snapshot_begin(path, &header, 0, &error);
  ck_assert_msg(writer && snapshot_append_rows(writer, rows, &error) &&
                    snapshot_finish(writer, true, &error),
                "%s", error.message);
}

static void check_one_difference(void) {
  const char *const names[] = {"a", "b"};
  struct snapshot pair[2];
  struct comparison comparison;
  ck_assert(snapshot_read_all(&pair[0], "a", GAS_TYPE, &error) &&
            snapshot_read_all(&pair[1], "b", GAS_TYPE, &error) &&
            snapshot_compare(pair, names, &comparison, &error));
  const struct field_difference *spins = &comparison.fields[comparison.field_count - 1];
  ck_assert_str_eq(spins->name, "Spins");
  ck_assert(spins->count == 1 && spins->component == 3 && spins->id == sample_particle(0).id);
  ck_assert(spins->values[0] == 3 * 12 && spins->values[1] == -16);
  free(comparison.fields);
  snapshot_free(&pair[0]);
  snapshot_free(&pair[1]);
}

START_TEST(a_field_goes_from_input_to_snapshots) {
  write_input();
  static struct plain_particle particles[COUNT];
  static float floats[COUNT * MOST_FIELDS];
  struct input *input = input_open(&params, NULL, &error);
  bool any = false;
  ck_assert_msg(input && input_find_floats(input, &params, &model, &any, &error) && any &&
                    input_read(input, 0, COUNT, particles, floats, &error),
                "%s", error.message);
  input_close(input);
  size_t wrong = 0;
  for (size_t i = 0; i < COUNT; i++) {
    const float *own = floats + i * model.field_count + first;
    for (size_t k = 0; k < WIDTH; k++)
      wrong += own[SPIN + k] != (float)(i * WIDTH + k) * 12 / 16;
    wrong += own[AGE] != 7;
  }
  ck_assert_uint_eq(wrong, 0);

  const struct particle_rows rows = {GAS_TYPE, particles, floats, COUNT};
  write_snapshot("a", rows);
  floats[first + SPIN + 3] = -1;
  write_snapshot("b", rows);
  check_one_difference();

  struct snapshot snapshot;
  ck_assert(snapshot_read_types(&snapshot, "a", ONLY_GAS, "spins", &error) && snapshot.has_chosen);
  ck_assert_double_eq_tol(snapshot.particles[0].chosen, 12 * sqrt(0 + 1 + 4 + 9), 1e-12);
  snapshot_free(&snapshot);
}

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_checked_fixture(tests, add_table, NULL);
  tcase_add_test(tests, a_name_is_taken_once);
  tcase_add_test(tests, datasets_are_read_and_set_by_name);
  tcase_add_test(tests, a_field_goes_from_input_to_snapshots);
}
