#include "actors/simulation.h"
#include "runtime/net/spawn.h"
#include "sph/problems/setup.h"
#include "sph/user_files.h"

#include <fcntl.h>
#include <glob.h>
#include <hdf5.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define ASSERT_OK(call)                                                                            \
  do {                                                                                             \
    struct error error = {0};                                                                      \
    const bool ok = (call);                                                                        \
    ck_assert_msg(ok, "%s", error.message);                                                        \
  } while (0)

#define ASSERT_REFUSED(call, words)                                                                \
  do {                                                                                             \
    struct error error = {0};                                                                      \
    ck_assert(!(call));                                                                            \
    assert_mentions(error.message, words);                                                         \
  } while (0)

enum {
  MOST_PARTICLES = 1024,
  MOST_OVERRIDES = 8,
  RUNS = 3
};

/* A problem's files, in a folder of their own. */
struct run {
  const char *problem, *scheme;
  uint32_t dimension;
  size_t particles;
  double begin, end, dt_max; /* the last is 0 for the problem's own */

  char params[64], texts[MOST_OVERRIDES][96];
  const char *overrides[MOST_OVERRIDES];
  struct run_options options;
};

static const struct run BLAST = {"sedov", "sphenix", 2, 400, .end = 0.02},
                        VORTEX = {"gresho", "minimal", 2, 400, .end = 0.25, .dt_max = 0.002},
                        COLLAPSE = {"evrard", "gonnet", 3, 300, .end = 0.25},
                        PANCAKE = {"zeldovich", "minimal", 3, 100, .begin = 0.02, .end = 0.03};
static const struct run *const all_runs[RUNS] = {&BLAST, &COLLAPSE, &PANCAKE};

static char *next_override(struct run *run) {
  const size_t k = run->options.params.override_count++;
  run->overrides[k] = run->texts[k];
  return run->texts[k];
}
#define OVERRIDE(run, ...) snprintf(next_override(run), sizeof *(run)->texts, __VA_ARGS__)

static struct setup setup_of(const struct run *run) {
  struct setup setup;
  const struct setup_request request = {run->particles, run->dimension, .seed = 1, .gamma = 5.0 / 3,
                                        .scheme = run->scheme};
  ASSERT_OK(setup_init(&setup, problem_find(run->problem, &error), &request, &error));
  return setup;
}

static void write_files(struct run *run, struct setup setup, const char *folder) {
  ASSERT_OK(setup_write(&setup, folder, &error));
  snprintf(run->params, sizeof run->params, "%s/params.yml", folder);
  run->options = (struct run_options){.params = {.path = run->params, .overrides = run->overrides},
                                      .threads = 2,
                                      .last_step = UINT64_MAX};
  OVERRIDE(run, "InitialConditions:file_name:%s/ic.hdf5", folder);
  OVERRIDE(run, "Scheduler:cell_particles:64");
  if (run->dt_max > 0)
    OVERRIDE(run, "TimeIntegration:dt_max:%g", run->dt_max);
  OVERRIDE(run, "%s:%.17g",
           problem_is_comoving(setup.problem) ? "Cosmology:a_end" : "TimeIntegration:time_end",
           run->end);
  setup_free(&setup);
}

static void prepare(struct run *run) {
  write_files(run, setup_of(run), run->problem);
}

static double time_at(const struct run *run, double share) {
  return run->begin + share * (run->end - run->begin);
}

static struct simulation *open_run(const struct run *run) {
  struct simulation *simulation = NULL;
  ASSERT_OK((simulation = simulation_open(&run->options, &error)));
  return simulation;
}

static void advance(struct simulation *simulation, double time) {
  ASSERT_OK(simulation_advance(simulation, time, &error) == RUN_FINISHED);
}

static struct dataset_values read_gas(struct simulation *simulation, const char *name) {
  struct dataset_values values;
  ASSERT_OK(simulation_read(simulation, GAS_TYPE, name, &values, &error));
  return values;
}

static double statistic(struct simulation *simulation, const char *name) {
  struct statistic all[MOST_STATISTICS];
  size_t count = 0;
  ASSERT_OK((count = simulation_statistics(simulation, all, &error)));
  while (count-- > 0)
    if (strcmp(all[count].name, name) == 0)
      return all[count].value;
  ck_abort_msg("there is no column %s", name);
  return NAN;
}

static bool change(struct simulation *simulation, uint32_t type, const char *name,
                   const struct dataset_values *values, struct error *error) {
  const struct input_array array = {type,          name,          values->count,
                                    values->width, values->items, values->ids};
  return simulation_change(simulation, &array, error);
}

/* Sets the first component to `offset + factor * value`. */
static void map_gas(struct simulation *simulation, const char *name, double factor, double offset) {
  struct dataset_values values = read_gas(simulation, name);
  for (size_t i = 0; i < values.count; i++)
    values.items[i * values.width] = offset + factor * values.items[i * values.width];
  ASSERT_OK(change(simulation, GAS_TYPE, name, &values, &error));
  dataset_values_free(&values);
}

enum quantity {
  POSITION,
  VELOCITY,
  MASS,
  ENERGY,
  DENSITY,
  POTENTIAL,
  QUANTITIES
};

static const char *const quantity_names[QUANTITIES] = {
    "Coordinates", "Velocities", "Masses", "InternalEnergies", "Densities", "Potentials"};

/* By ID, and 0 where there is no such particle. */
struct state {
  double of[QUANTITIES][MOST_PARTICLES][3];
};

/* Child processes share it. */
static struct state *new_state(void) {
  return mmap(NULL, sizeof(struct state), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
              0);
}

static struct state *look(struct simulation *simulation, struct state *state) {
  for (size_t quantity = 0; quantity < QUANTITIES; quantity++) {
    struct dataset_values values = read_gas(simulation, quantity_names[quantity]);
    for (size_t i = 0; i < values.count; i++) {
      if (values.ids[i] >= MOST_PARTICLES || (i > 0 && values.ids[i] <= values.ids[i - 1]))
        ck_abort_msg("the IDs are not in order");
      memcpy(state->of[quantity][values.ids[i]], values.items + i * values.width,
             values.width * sizeof(double));
    }
    dataset_values_free(&values);
  }
  return state;
}

static struct state *finish(struct simulation *simulation, struct state *state) {
  advance(simulation, SIMULATION_END);
  look(simulation, state);
  ASSERT_OK(simulation_close(simulation, &error));
  return state;
}

static bool have_same_bits(const struct state *a, const struct state *b) {
  return a->of[DENSITY][1][0] > 0 && memcmp((const char *)a, (const char *)b, sizeof *a) == 0;
}

/* The L1 norm of a - factor b, over that of a. */
static double distance(const struct state *a, const struct state *b, double factor,
                       enum quantity quantity) {
  double difference = 0, size = 0;
  for (size_t id = 0; id < MOST_PARTICLES; id++)
    for (size_t k = 0; k < 3; k++) {
      difference += fabs(a->of[quantity][id][k] - factor * b->of[quantity][id][k]);
      size += fabs(a->of[quantity][id][k]);
    }
  return difference == 0 ? 0 : difference / size;
}

START_TEST(interleaved_runs_that_are_looked_at_keep_their_bits) {
  struct run runs[RUNS];
  struct simulation *simulations[RUNS];
  struct state *alone[RUNS], *seen = new_state();
  for (int k = 0; k < RUNS; k++) {
    runs[k] = *all_runs[k];
    prepare(&runs[k]);
    alone[k] = finish(open_run(&runs[k]), new_state());
  }
  for (int k = 0; k < RUNS; k++)
    simulations[k] = open_run(&runs[k]);
  /* At the start, twice within a step, at the end of one, and twice at one time. */
  static const double shares[] = {0, 0.001, 0.002, 0.3, 0.5, 0.5, 0.77, 0.999};
  for (int pause = 0; pause < LENGTH(shares); pause++)
    for (int k = 0; k < RUNS; k++) {
      const double time = time_at(&runs[k], shares[pause]);
      advance(simulations[k], time);
      ck_assert_double_eq(simulation_state(simulations[k]).position.time, time);
      look(simulations[k], seen);
      ck_assert_double_eq_tol(
          statistic(simulations[k], all_runs[k] == &PANCAKE ? "scale_factor" : "time"), time,
          1e-15);
    }
  for (int k = 0; k < RUNS; k++)
    ck_assert(have_same_bits(alone[k], finish(simulations[k], new_state())));
}
END_TEST

static void read_dataset(hid_t file, const char *name, hid_t type, void *values) {
  char path[64];
  snprintf(path, sizeof path, "PartType0/%s", name);
  const hid_t dataset = H5Dopen2(file, path, H5P_DEFAULT);
  ck_assert(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
  H5Dclose(dataset);
}

START_TEST(a_read_within_a_step_is_the_snapshot_of_that_time) {
  struct run run = COLLAPSE;
  prepare(&run);
  OVERRIDE(&run, "Snapshots:time_first:0.0777");
  run.options.writes = true;
  struct simulation *simulation = open_run(&run);
  advance(simulation, 0.0777);
  const struct state *state = look(simulation, new_state());
  struct dataset_values listed = read_gas(simulation, "ParticleIDs");
  ASSERT_OK(simulation_close(simulation, &error));

  const hid_t file = H5Fopen("snap_0000.hdf5", H5F_ACC_RDONLY, H5P_DEFAULT);
  uint64_t ids[MOST_PARTICLES] = {0};
  read_dataset(file, "ParticleIDs", H5T_NATIVE_UINT64, ids);
  ck_assert(listed.width == 0 && ids[listed.count - 1] > 0 && ids[listed.count] == 0);
  struct state *written = new_state();
  for (size_t quantity = 0; quantity < QUANTITIES; quantity++) {
    const size_t width = quantity <= VELOCITY ? 3 : 1;
    double values[3 * MOST_PARTICLES];
    read_dataset(file, quantity_names[quantity], H5T_NATIVE_DOUBLE, values);
    for (size_t i = 0; i < listed.count; i++)
      memcpy(written->of[quantity][ids[i]], values + i * width, width * sizeof(double));
  }
  ck_assert(have_same_bits(state, written));
  H5Fclose(file);
  dataset_values_free(&listed);
}
END_TEST

static struct state *run_afresh(struct run run, const struct state *from, double time) {
  struct setup setup = setup_of(&run);
  for (size_t i = 0; i < setup.count; i++) {
    struct plain_particle *p = &setup.particles[i];
    memcpy(p->position, from->of[POSITION][p->id], sizeof p->position);
    memcpy(p->velocity, from->of[VELOCITY][p->id], sizeof p->velocity);
    p->energy = from->of[ENERGY][p->id][0];
  }
  write_files(&run, setup, "afresh");
  OVERRIDE(&run, "TimeIntegration:time_begin:%.17g", time);
  OVERRIDE(&run, "Snapshots:time_first:%.17g", time);
  return finish(open_run(&run), new_state());
}

/* At the start, within a step, and at the end of one. */
static const double change_shares[] = {0, 0.37, 0.5};

START_TEST(doubled_energies_go_on_as_a_fresh_run_would) {
  struct run run = _i % 2 ? COLLAPSE : VORTEX;
  prepare(&run);
  const struct state *unchanged = finish(open_run(&run), new_state());
  struct heard heard = hear_warnings();
  run.options.warnings = &heard.warnings;
  run.options.check = true;
  struct simulation *simulation = open_run(&run);
  const double time = time_at(&run, change_shares[_i / 2]);
  advance(simulation, time);
  struct state *hot = look(simulation, new_state());
  for (size_t id = 0; id < MOST_PARTICLES; id++)
    hot->of[ENERGY][id][0] *= 2;
  const double heat = statistic(simulation, "internal"),
               total = statistic(simulation, "total") + heat;

  map_gas(simulation, "InternalEnergies", 2, 0);
  ck_assert_double_eq(simulation_state(simulation).position.time, time);
  const struct state *changed = look(simulation, new_state());
  for (enum quantity quantity = POSITION; quantity <= ENERGY; quantity++)
    ck_assert_double_lt(distance(hot, changed, 1, quantity), 1e-7);
  ck_assert_double_eq_tol(statistic(simulation, "total"), total, 0.01 * heat);
  advance(simulation, SIMULATION_END);
  ck_assert_double_eq_tol(statistic(simulation, "total"), total, 0.02 * heat);

  const struct state *last = finish(simulation, new_state()), *fresh = run_afresh(run, hot, time);
  /* Their steps differ. The vortex then differs by up to 0.3%, which falls as dt_max squared. */
  ck_assert_double_lt(distance(fresh, last, 1, VELOCITY), 5e-3);
  ck_assert_double_lt(distance(fresh, last, 1, ENERGY), 1e-4);
  ck_assert_double_gt(distance(fresh, unchanged, 1, VELOCITY), 0.1);
  ck_assert_msg(!strstr(heard.last, "drifted"), "%s", heard.last);
}
END_TEST

/* With --check, which compares the neighbours and forces with brute force. */
START_TEST(masses_and_places_have_their_effect_at_once) {
  struct run run = *all_runs[_i];
  prepare(&run);
  run.options.check = true;
  struct simulation *simulation = open_run(&run);
  advance(simulation, time_at(&run, 0.37));
  map_gas(simulation, "Masses", 1, 0);
  const struct state *before = look(simulation, new_state());
  map_gas(simulation, "Masses", 0.25, 0);
  const struct state *light = look(simulation, new_state());
  map_gas(simulation, "Coordinates", -1, 0.3);
  const struct state *mirrored = look(simulation, new_state());
  ck_assert_double_lt(distance(before, light, 4, DENSITY), 1e-4);
  ck_assert_double_lt(distance(light, mirrored, 1, DENSITY), 1e-4);
  ck_assert_double_gt(distance(light, mirrored, 1, POSITION), 0.1);
  if (all_runs[_i] != &BLAST) {
    ck_assert_double_lt(distance(before, light, 4, POTENTIAL), 3e-3);
    ck_assert_double_lt(distance(light, mirrored, 1, POTENTIAL), 3e-3);
  }
  finish(simulation, new_state());
}
END_TEST

START_TEST(a_comoving_run_goes_on_after_a_change_to_the_same_values) {
  struct run run = PANCAKE;
  prepare(&run);
  const struct state *unchanged = finish(open_run(&run), new_state());
  struct simulation *simulation = open_run(&run);
  advance(simulation, time_at(&run, 0.37));
  const double kept = statistic(simulation, "layzer_irvine");
  map_gas(simulation, "Velocities", 1, 0);
  ck_assert_double_eq_tol(statistic(simulation, "layzer_irvine"), kept, 1e-3 * fabs(kept));
  const struct state *last = finish(simulation, new_state());
  ck_assert_double_lt(distance(unchanged, last, 1, VELOCITY), 1e-3);
  ck_assert_double_lt(distance(unchanged, last, 1, ENERGY), 1e-3);
}
END_TEST

START_TEST(collisionless_particles_can_be_stopped) {
  struct run run = {"plummer", NULL, 3, 300, .end = 1};
  prepare(&run);
  run.options.check = true;
  struct simulation *simulation = open_run(&run);
  advance(simulation, time_at(&run, 0.37));
  struct dataset_values velocities;
  ASSERT_OK(simulation_read(simulation, 1, "Velocities", &velocities, &error));
  memset(velocities.items, 0, velocities.count * 3 * sizeof *velocities.items);
  ASSERT_OK(change(simulation, 1, "Velocities", &velocities, &error));
  ck_assert_double_eq(statistic(simulation, "kinetic"), 0);
  const double potential = statistic(simulation, "potential");
  advance(simulation, SIMULATION_END);
  ck_assert_double_gt(statistic(simulation, "kinetic"), 0.01 * -potential);
  ck_assert_double_eq_tol(statistic(simulation, "total"), potential, 2e-3 * -potential);
  ASSERT_OK(simulation_close(simulation, &error));
  dataset_values_free(&velocities);
}
END_TEST

static struct simulation *open_and_change(const struct run *run) {
  struct simulation *simulation = open_run(run);
  advance(simulation, time_at(run, 0.37));
  map_gas(simulation, "InternalEnergies", 2, 0);
  map_gas(simulation, "Coordinates", -1, 0.3);
  advance(simulation, time_at(run, 0.5));
  map_gas(simulation, "Masses", 0.5, 0);
  return simulation;
}

struct nodes {
  struct node_program program;
  struct run run;
  struct state *state;
};

static int run_node(struct node_program *program) {
  const struct nodes *nodes = (const struct nodes *)program;
  struct simulation *simulation = open_and_change(&nodes->run);
  /* What is wrong on one node is refused on all. */
  struct dataset_values masses = read_gas(simulation, "Masses");
  const bool has_first = masses.count > 0 && masses.ids[0] == 1;
  if (has_first)
    masses.items[0] = NAN;
  ASSERT_REFUSED(change(simulation, GAS_TYPE, "Masses", &masses, &error), "ID 1 ");
  const double time = time_at(&nodes->run, has_first ? 0.6 : 0.7);
  ASSERT_REFUSED(simulation_advance(simulation, time, &error) != RUN_FAILED, "not all given");
  dataset_values_free(&masses);
  finish(simulation, nodes->state);
  return EXIT_SUCCESS;
}

START_TEST(changes_give_the_same_bits_on_three_nodes) {
  struct nodes nodes = {{run_node}, *all_runs[_i], new_state()};
  prepare(&nodes.run);
  nodes.run.options.threads = 1;
  struct fault fault = {0};
  int codes[3];
  ck_assert_msg(spawn_nodes(3, &nodes.program, codes, &fault), "%s", fault.message);
  ck_assert_int_eq(codes[0] | codes[1] | codes[2], EXIT_SUCCESS);
  nodes.run.options.threads = 2;
  ck_assert(have_same_bits(nodes.state, finish(open_and_change(&nodes.run), new_state())));
}
END_TEST

START_TEST(a_checkpoint_holds_a_change) {
  struct run run = *all_runs[_i];
  prepare(&run);
  const struct state *straight = finish(open_and_change(&run), new_state());
  /* With no time between checkpoints, each step ends with one. */
  OVERRIDE(&run, "Restarts:delta_hours:1e-12");
  run.options.writes = true;
  struct simulation *simulation = open_and_change(&run);
  const double time = simulation_state(simulation).position.time;
  advance(simulation, time);
  ASSERT_OK(simulation_close(simulation, &error));
  run.options.writes = false;
  run.options.restart = true;
  simulation = open_run(&run);
  ck_assert_double_eq_tol(simulation_state(simulation).position.time, time, 1e-12);
  ck_assert(have_same_bits(straight, finish(simulation, new_state())));
}
END_TEST

START_TEST(bad_use_leaves_the_run_as_it_was) {
  static const struct {
    const char *name;
    double last_value;
    const char *cause;
  } flaws[] = {{"Velocities", NAN, "finite"},
               {"Velocities", 1e30, "scales"},
               {"Masses", -1, "positive"},
               {"Masses", 1e-60, "scales"},
               {"InternalEnergies", -1, "negative"},
               {"InternalEnergies", INFINITY, "finite"},
               {"Coordinates", 0.5, "must end in 0 in 2D"},
               {"Densities", 1, "cannot be set"},
               {"ViscosityParameters", 1, "cannot be set"}};
  struct run run = BLAST;
  prepare(&run);
  const struct state *undisturbed = finish(open_run(&run), new_state());
  struct simulation *simulation = open_run(&run);
  advance(simulation, 0.007);
  for (int k = 0; k < LENGTH(flaws); k++) {
    struct dataset_values values = read_gas(simulation, flaws[k].name);
    values.items[values.count * values.width - 1] = flaws[k].last_value;
    ASSERT_REFUSED(change(simulation, GAS_TYPE, flaws[k].name, &values, &error), flaws[k].cause);
    dataset_values_free(&values);
  }
  struct dataset_values masses = read_gas(simulation, "Masses");
  ASSERT_REFUSED(simulation_read(simulation, GAS_TYPE, "Heat", &masses, &error), "no field 'Heat'");
  ASSERT_REFUSED(simulation_read(simulation, 6, "Masses", &masses, &error), "type 6");
  ASSERT_REFUSED(change(simulation, GAS_TYPE, "Heat", &masses, &error), "'Heat'");
  ASSERT_REFUSED(change(simulation, GAS_TYPE, "Velocities", &masses, &error), "x 3");
  ASSERT_REFUSED(change(simulation, GAS_TYPE, "ParticleIDs", &masses, &error), "cannot");
  ASSERT_REFUSED(change(simulation, 1, "Masses", &masses, &error), "needs 0 x 1");
  masses.ids[0] += MOST_PARTICLES;
  ASSERT_REFUSED(change(simulation, GAS_TYPE, "Masses", &masses, &error), "the IDs");
  masses.count--;
  ASSERT_REFUSED(change(simulation, GAS_TYPE, "Masses", &masses, &error), "needs");
  dataset_values_free(&masses);
  ASSERT_REFUSED(simulation_advance(simulation, 0.0069, &error) != RUN_FAILED, "already at 0.007");
  ASSERT_REFUSED(simulation_advance(simulation, NAN, &error) != RUN_FAILED, "nan");
  ASSERT_REFUSED(simulation_advance(simulation, 0.021, &error) != RUN_FAILED, "ends at 0.02");
  ck_assert(have_same_bits(undisturbed, finish(simulation, new_state())));
}
END_TEST

static size_t count_files(const char *pattern) {
  glob_t found = {0};
  glob(pattern, GLOB_PERIOD, NULL, &found);
  const size_t count = found.gl_pathc;
  globfree(&found);
  return count;
}

static void fail_by_heat(struct simulation *simulation) {
  struct dataset_values energies = read_gas(simulation, "InternalEnergies");
  energies.items[0] = 1e22;
  ASSERT_REFUSED(change(simulation, GAS_TYPE, "InternalEnergies", &energies, &error), "dt_min");
  dataset_values_free(&energies);
}

START_TEST(a_run_that_has_failed_can_only_be_closed) {
  struct run run = BLAST;
  prepare(&run);
  struct simulation *simulation = open_run(&run);
  fail_by_heat(simulation);
  struct statistic statistics[MOST_STATISTICS];
  struct dataset_values values = {0};
  ASSERT_REFUSED(simulation_advance(simulation, 0.01, &error) != RUN_FAILED, "failed: step 1");
  ASSERT_REFUSED(simulation_statistics(simulation, statistics, &error), "only be closed");
  ASSERT_REFUSED(simulation_read(simulation, GAS_TYPE, "Masses", &values, &error), "be closed");
  ASSERT_REFUSED(change(simulation, GAS_TYPE, "Masses", &values, &error), "be closed");
  ASSERT_OK(simulation_close(simulation, &error));
}
END_TEST

START_TEST(a_run_takes_nothing_of_the_process_unasked) {
  struct run run = BLAST;
  prepare(&run);
  OVERRIDE(&run, "Restarts:onexit:1");
  OVERRIDE(&run, "SPH:h_max:0.03"); /* which is worth a warning */
  const int printed = open("printed", O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  ck_assert(dup2(printed, STDOUT_FILENO) >= 0 && dup2(printed, STDERR_FILENO) >= 0);
  const size_t files = count_files("*");
  (void)signal(SIGTERM, SIG_DFL);

  struct simulation *simulation = open_run(&run);
  advance(simulation, SIMULATION_END);
  ck_assert(signal(SIGTERM, SIG_DFL) == SIG_DFL);
  ck_assert_uint_eq(count_files("*"), files);
  ASSERT_OK(simulation_close(simulation, &error));
  simulation = open_run(&run);
  fail_by_heat(simulation);
  ASSERT_OK(simulation_close(simulation, &error));
  ck_assert_uint_eq(count_files("*"), files);
  struct stat status;
  ck_assert(fflush(NULL) == 0 && fstat(printed, &status) == 0 && status.st_size == 0);

  struct heard heard = hear_warnings();
  run.options.warnings = &heard.warnings;
  ASSERT_OK(simulation_close(open_run(&run), &error));
  assert_mentions(heard.last, "h_max");
}
END_TEST

/* A sanitizer watches the memory. */
START_TEST(closing_gives_back_threads_and_descriptors) {
  struct run run = COLLAPSE;
  prepare(&run);
  struct run_options missing = run.options;
  missing.restart = true;
  size_t descriptors = 0, threads = 0;
  for (int round = 0; round < 9; round++) {
    ASSERT_REFUSED(simulation_open(&missing, &error), "no checkpoint");
    struct simulation *simulation = open_run(&run);
    map_gas(simulation, "Coordinates", 1, 0.1);
    if (round % 2)
      fail_by_heat(simulation);
    ASSERT_OK(simulation_close(simulation, &error));
    /* The libraries keep what they have made once, and a joined thread may still be listed. */
    descriptors = round == 0 ? count_files("/proc/self/fd/*") : descriptors;
    threads = round == 0 ? count_files("/proc/self/task/*") + 2 : threads;
  }
  ck_assert_uint_eq(count_files("/proc/self/fd/*"), descriptors);
  ck_assert_uint_le(count_files("/proc/self/task/*"), threads);
}
END_TEST

void add_tests(TCase *tests) {
  use_empty_folder(tests);
  tcase_add_test(tests, interleaved_runs_that_are_looked_at_keep_their_bits);
  tcase_add_test(tests, a_read_within_a_step_is_the_snapshot_of_that_time);
  tcase_add_loop_test(tests, doubled_energies_go_on_as_a_fresh_run_would, 0,
                      2 * LENGTH(change_shares));
  tcase_add_loop_test(tests, masses_and_places_have_their_effect_at_once, 0, RUNS);
  tcase_add_test(tests, a_comoving_run_goes_on_after_a_change_to_the_same_values);
  tcase_add_test(tests, collisionless_particles_can_be_stopped);
  tcase_add_loop_test(tests, changes_give_the_same_bits_on_three_nodes, 0, RUNS);
  tcase_add_loop_test(tests, a_checkpoint_holds_a_change, 0,
                      RUNS - 1); /* the last is slow to open */
  tcase_add_test(tests, bad_use_leaves_the_run_as_it_was);
  tcase_add_test(tests, a_run_that_has_failed_can_only_be_closed);
  tcase_add_test(tests, a_run_takes_nothing_of_the_process_unasked);
  tcase_add_test(tests, closing_gives_back_threads_and_descriptors);
}
