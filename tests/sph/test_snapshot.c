#include "support/suite.h"

#include "sph/input/input.h"
#include "sph/params/reader.h"
#include "sph/snapshot/join.h"
#include "sph/snapshot/reader.h"
#include "sph/snapshot/writer.h"

#include <dirent.h>
#include <hdf5.h>
#include <limits.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  COUNT = 20000, /* more than two of the writer's batches */
  CELLS = 5,
  FILES = 3
};

static const char parameters[] =
    "InternalUnitSystem: {UnitMass_in_cgs: 2, UnitLength_in_cgs: 8, UnitVelocity_in_cgs: 4,\n"
    "                     UnitCurrent_in_cgs: 1, UnitTemp_in_cgs: 1}\n"
    "TimeIntegration: {time_begin: 0, time_end: 1, dt_min: 1e-9, dt_max: 0.1}\n"
    "SPH: {resolution_eta: 1.2348, CFL_condition: 0.1, gamma: 1.4, kernel: wendland-C2}\n"
    "InitialConditions: {file_name: ic.hdf5, periodic: 1}\n"
    "Snapshots: {basename: snap, time_first: 0, delta_time: 1, derivatives: 1}\n"
    "Statistics: {delta_time: 1}\n";

/* A snapshot to write, in a folder of its own. */
struct sample {
  char folder[32], path[PATH_MAX];
  struct params params;
  struct snapshot_cell cells[CELLS];
  struct snapshot_header header;
  struct plain_particle particles[COUNT];
  struct error error;
};

/* Masses and densities are beyond the range of a float, and IDs beyond that of a double. */
static struct plain_particle particle_number(uint32_t i) {
  const double x = (i + 0.5) / COUNT;
  return (struct plain_particle){.id = ((uint64_t)1 << 62) + i,
                                 .position = {3 * x, 2 * x * x, 1 - x},
                                 .velocity = {sin(i), cos(i), -x},
                                 .mass = 1e45 * (1 + x),
                                 .energy = 2 + x,
                                 .smoothing_length = 0.1 + x / 7,
                                 .density = 1e-50 * (1 + x),
                                 .acceleration = {x, 2 * x, 3 * x},
                                 .energy_rate = -x,
                                 .time_step = x / 64};
}

/* With several files, the middle one has no particles. */
static struct sample *sample_new(uint32_t files) {
  struct sample *sample = calloc(1, sizeof *sample);
  ck_assert_ptr_nonnull(sample);
  snprintf(sample->folder, sizeof sample->folder, "/tmp/troupe-test-XXXXXX");
  ck_assert_ptr_nonnull(mkdtemp(sample->folder));
  snprintf(sample->path, sizeof sample->path, "%s/100%%b 5%%%%.hdf5", sample->folder);
  ck_assert_msg(params_parse(&sample->params, "test", parameters, strlen(parameters), NULL, 0, NULL,
                             &sample->error) &&
                    params_complete(&sample->params, 3, 3, &sample->error),
                "%s", sample->error.message);
  for (uint32_t i = 0; i < COUNT; i++)
    sample->particles[i] = particle_number(i);
  const uint64_t counts[CELLS] = {9000, 0, 0, 1, COUNT - 9001};
  const uint32_t homes[CELLS] = {0, 0, 1, 2, 2};
  for (size_t i = 0; i < CELLS; i++)
    sample->cells[i] = (struct snapshot_cell){{counts[i]}, homes[i] % files, .high = {3, 2, 1}};
  sample->header = (struct snapshot_header){.params = &sample->params,
                                            .dimension = 3,
                                            .box = {3, 2, 1},
                                            .time = 0.25,
                                            .total = {COUNT},
                                            .files = files,
                                            .cells = sample->cells,
                                            .cell_count = CELLS};
  return sample;
}

/* Returns how many files there were. */
static size_t sample_free(struct sample *sample) {
  DIR *folder = opendir(sample->folder);
  ck_assert_ptr_nonnull(folder);
  size_t files = 0;
  for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
    files += unlinkat(dirfd(folder), entry->d_name, 0) == 0;
  closedir(folder);
  rmdir(sample->folder);
  free(sample);
  return files;
}

static bool append_gas(struct snapshot_writer *writer, const struct plain_particle *particles,
                       size_t count, struct error *error) {
  return snapshot_append_rows(writer, (struct particle_rows){GAS_TYPE, particles, NULL, count},
                              error);
}

static bool write_file(struct sample *sample, const char *path, uint32_t file, size_t piece) {
  struct snapshot_writer *writer = snapshot_begin(path, &sample->header, file, &sample->error);
  if (!writer)
    return false;
  const struct plain_particle *first = sample->particles;
  for (size_t i = 0; i < CELLS; first += sample->cells[i++].count[0]) {
    const size_t count = sample->cells[i].file == file ? sample->cells[i].count[0] : 0;
    for (size_t done = 0; done < count; done += piece)
      if (!append_gas(writer, first + done, count - done < piece ? count - done : piece,
                      &sample->error))
        return snapshot_finish(writer, false, &sample->error);
  }
  return snapshot_finish(writer, true, &sample->error);
}

static bool write_sample(struct sample *sample, size_t piece) {
  if (sample->header.files == 1)
    return write_file(sample, sample->path, 0, piece);
  char part[PATH_MAX];
  for (uint32_t file = 0; file < sample->header.files; file++)
    if (!snapshot_part_path(sample->path, file, part, sizeof part, &sample->error) ||
        !write_file(sample, part, file, piece))
      return false;
  return snapshot_join(sample->path, &sample->header, &sample->error);
}

static bool same_bytes(const void *a, const void *b, size_t size) {
  return memcmp(a, b, size) == 0;
}

static void check_contents(struct sample *sample, const char *path) {
  struct snapshot snapshot;
  ck_assert_msg(snapshot_read_all(&snapshot, path, GAS_TYPE, &sample->error), "%s",
                sample->error.message);
  ck_assert_uint_eq(snapshot.count, COUNT);
  ck_assert(snapshot.time == 0.25 && snapshot.gamma == 1.4 && snapshot.periodic);
  ck_assert(snapshot.box[0] == 3 && snapshot.box[1] == 2 && snapshot.box[2] == 1);
  ck_assert(snapshot.units.mass == 2 && snapshot.units.length == 8 && snapshot.units.velocity == 4);
  ck_assert(snapshot.kernel.kind == KERNEL_WENDLAND_C2 && snapshot.has_derivatives);
  const double *pressures = snapshot_further(&snapshot, "Pressures")->values;
  const double *entropies = snapshot_further(&snapshot, "Entropies")->values;
  size_t wrong = 0;
  for (size_t i = 0; i < COUNT; i++) {
    const struct plain_particle *written = &sample->particles[i];
    struct plain_particle read = snapshot.particles[i];
    const double pressure = 0.4 * written->density * written->energy;
    wrong += !(fabs(pressures[i] / pressure - 1) < 1e-14);
    wrong += !(fabs(entropies[i] * pow(read.density, 1.4) / pressure - 1) < 1e-13);
    /* Gadget's format holds H, so h comes back rounded. */
    wrong += !(fabs(read.smoothing_length / written->smoothing_length - 1) < 1e-15);
    read.smoothing_length = written->smoothing_length;
    wrong += !same_bytes(&read, written, sizeof read);
  }
  ck_assert_uint_eq(wrong, 0);
  snapshot_free(&snapshot);
}

static void check_valid_as_input(struct sample *sample) {
  snprintf(sample->params.input.file_name, PARAMS_TEXT_SIZE, "%s", sample->path);
  struct input *input = input_open(&sample->params, NULL, &sample->error);
  ck_assert_msg(input, "%s", sample->error.message);
  ck_assert(input_header(input)->count == COUNT && input_header(input)->box[2] == 1);
  struct plain_particle last;
  ck_assert_msg(input_read(input, COUNT - 1, 1, &last, NULL, &sample->error), "%s",
                sample->error.message);
  ck_assert_double_eq(last.mass, sample->particles[COUNT - 1].mass);
  input_close(input);
}

START_TEST(every_form_reads_back) {
  const uint32_t files = _i & 1 ? FILES : 1;
  struct sample *sample = sample_new(files);
  sample->params.snapshots.compression = _i & 2 ? 1 : 0;
  sample->params.snapshots.format = _i & 4 ? SNAPSHOT_GADGET : SNAPSHOT_SWIFT;
  ck_assert_msg(write_sample(sample, 777), "%s", sample->error.message);
  check_contents(sample, sample->path);
  check_valid_as_input(sample);
  ck_assert_uint_eq(sample_free(sample), files == 1 ? 1 : files + 1);
}

START_TEST(a_set_needs_all_its_parts) {
  struct sample *sample = sample_new(FILES);
  ck_assert(write_sample(sample, COUNT));
  char part[PATH_MAX];
  ck_assert(snapshot_part_path(sample->path, 2, part, sizeof part, &sample->error));
  check_contents(sample, part);

  ck_assert_int_eq(unlink(part), 0);
  struct snapshot snapshot;
  ck_assert(!snapshot_read_types(&snapshot, sample->path, ALL_TYPES, NULL, &sample->error));
  ck_assert_int_eq(sample->error.kind, ERROR_BAD_INPUT);
  ck_assert_ptr_nonnull(strstr(sample->error.message, "100%b 5%%.2.hdf5: No such file"));
  sample_free(sample);
}

struct contents {
  char *bytes;
  size_t size;
};

static struct contents contents_of(const char *path) {
  struct stat status;
  ck_assert_int_eq(stat(path, &status), 0);
  const struct contents contents = {malloc((size_t)status.st_size), (size_t)status.st_size};
  FILE *file = fopen(path, "rb");
  ck_assert(file && contents.bytes);
  ck_assert_uint_eq(fread(contents.bytes, 1, contents.size, file), contents.size);
  fclose(file);
  return contents;
}

/* Frees `expected`. */
static void check_bytes(const char *path, struct contents expected) {
  const struct contents found = contents_of(path);
  ck_assert(found.size == expected.size && same_bytes(found.bytes, expected.bytes, found.size));
  free(found.bytes);
  free(expected.bytes);
}

START_TEST(bytes_depend_on_neither_the_clock_nor_the_pieces) {
  struct sample *sample = sample_new(1);
  sample->params.snapshots.compression = 1;
  ck_assert(write_sample(sample, COUNT));
  const struct contents first = contents_of(sample->path);
  sleep(1); /* HDF5's time stamps count seconds */
  ck_assert(write_sample(sample, 13));
  check_bytes(sample->path, first);
  sample_free(sample);
}

/* A limit on the size of files stands in for the disk, and strikes from the first byte to the last.
 * The test's own exit shows that HDF5 is left in good order. */
START_TEST(a_full_disk_is_named_and_harms_nothing) {
  struct sample *sample = sample_new(1);
  sample->params.snapshots.compression = (uint32_t)_i;
  ck_assert(write_sample(sample, COUNT));
  const struct contents earlier = contents_of(sample->path);
  struct rlimit usual;
  getrlimit(RLIMIT_FSIZE, &usual);
  signal(SIGXFSZ, SIG_IGN);
  const size_t limits[] = {0, 3000, 100000, earlier.size / 2, earlier.size - 1};
  for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){limits[i], usual.rlim_max});
    const bool written = write_sample(sample, 1000);
    setrlimit(RLIMIT_FSIZE, &usual);
    ck_assert(!written && sample->error.kind == ERROR_FAILURE);
    ck_assert_ptr_nonnull(strstr(sample->error.message, "5%%.hdf5: File too large"));
    ck_assert_int_eq(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE | H5F_OBJ_DATASET), 0);
  }
  check_bytes(sample->path, earlier);
  ck_assert_uint_eq(sample_free(sample), 1);
}

START_TEST(a_file_that_cannot_be_whole_is_not_left) {
  struct sample *sample = sample_new(1);
  struct error *error = &sample->error;
  struct snapshot_writer *writer = snapshot_begin(sample->path, &sample->header, 0, error);
  ck_assert(writer && append_gas(writer, sample->particles, COUNT - 1, error));
  ck_assert_int_ne(access(sample->path, F_OK), 0);
  ck_assert(!append_gas(writer, sample->particles, 2, error));
  ck_assert(!snapshot_finish(writer, true, error));
  ck_assert_ptr_nonnull(strstr(error->message, "19999 particles, not 20000"));

  snprintf(sample->path, sizeof sample->path, "%s/absent/snap.hdf5", sample->folder);
  ck_assert(!write_sample(sample, COUNT));
  ck_assert_ptr_nonnull(strstr(error->message, "absent/snap.hdf5: No such file"));
  ck_assert_uint_eq(sample_free(sample), 0);
}

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, every_form_reads_back, 0, 8);
  tcase_add_test(tests, a_set_needs_all_its_parts);
  tcase_add_test(tests, bytes_depend_on_neither_the_clock_nor_the_pieces);
  tcase_add_loop_test(tests, a_full_disk_is_named_and_harms_nothing, 0, 2);
  tcase_add_test(tests, a_file_that_cannot_be_whole_is_not_left);
}
