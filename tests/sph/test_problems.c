/* The set-ups against their solutions, and the scoring of made-up snapshots. */
#include "support/suite.h"

#include "sph/problems/score.h"
#include "sph/problems/setup.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double GAMMA = 5.0 / 3;

static struct setup make(const char *name, struct setup_request request) {
  struct error error = {0};
  struct setup setup;
  request.gamma = GAMMA;
  ck_assert_msg(setup_init(&setup, problem_find(name, &error), &request, &error), "%s",
                error.message);
  return setup;
}

/* It lasts until the next call. */
static const struct solution *solve(const struct setup *setup, double time) {
  static struct solution solution;
  struct error error = {0};
  ck_assert_msg(solution_init(&solution, setup->problem, &setup->setting, time, &error), "%s",
                error.message);
  return &solution;
}

/* The initial particles, passed off as the end of the run. It borrows them. */
static struct snapshot unevolved(const struct setup *setup) {
  struct snapshot snapshot = {.time = setup->end,
                              .comoving = problem_is_comoving(setup->problem),
                              .scale_factor = setup->end,
                              .dimension = setup->setting.dimension,
                              .gamma = GAMMA,
                              .has_density = true,
                              .count = setup->count,
                              .particles = setup->particles};
  memcpy(snapshot.box, setup->setting.box, sizeof snapshot.box);
  return snapshot;
}

static bool passes(const struct problem *problem, struct snapshot snapshot,
                   struct snapshot *first) {
  struct error error = {0};
  struct score score;
  return score_snapshot(&score, problem, &snapshot, first, &error) && score_passes(&score);
}

/* One loop index for every problem and dimension. */
enum {
  VARIANTS = 16 * 3
};

static bool make_variant(struct setup *setup, int index, size_t particles) {
  const struct problem *problem = problem_at((size_t)index / 3);
  const uint32_t dimension = (uint32_t)index % 3 + 1;
  if (!problem_has_dimension(problem, dimension))
    return false;
  *setup = make(problem->name, (struct setup_request){particles, .dimension = dimension});
  return true;
}

START_TEST(particles_fill_the_box) {
  struct setup setup;
  if (!make_variant(&setup, _i, 30000))
    return;
  ck_assert_double_eq_tol((double)setup.count, 30000, 5000);
  size_t outside = 0;
  for (size_t i = 0; i < setup.count; i++)
    for (uint32_t axis = 0; axis < 3; axis++) {
      const double x = setup.particles[i].position[axis];
      outside += !(x >= 0 && x <= (axis < setup.setting.dimension ? setup.setting.box[axis] : 0));
    }
  ck_assert_uint_eq(outside, 0);
  setup_free(&setup);
}
END_TEST

START_TEST(solution_starts_from_the_setup) {
  static const char *const names[] = {"sod", "noh", "gresho", "sound-wave"};
  struct setup setup = make(names[_i], (struct setup_request){.particles = 500});
  const struct solution *solution = solve(&setup, 0);
  for (size_t i = 0; i < setup.count; i++) {
    const struct plain_particle *p = &setup.particles[i];
    const struct profile_point point = solution_project(solution, p->position, p->velocity);
    const struct flow exact = solution_at(solution, point.coordinate);
    ck_assert_double_eq_tol(p->density, exact.density, 1e-12);
    ck_assert_double_eq_tol(point.velocity, exact.velocity, 1e-12);
    ck_assert_double_eq_tol((GAMMA - 1) * p->density * p->energy, exact.pressure, 2e-6);
  }
  setup_free(&setup);
}
END_TEST

START_TEST(pressure_holds_the_vortex) {
  struct setup setup = make("gresho", (struct setup_request){.particles = 4});
  const struct solution *solution = solve(&setup, 1);
  double pressure = 5;
  for (int i = 0; i < 500; i++) {
    const double r = (i + 0.5) * 1e-3;
    pressure += 1e-3 * pow(solution_at(solution, r).velocity, 2) / r;
    ck_assert_double_eq_tol(solution_at(solution, r + 5e-4).pressure, pressure, 1e-4);
  }
  setup_free(&setup);
}
END_TEST

/* What is inside r at time t was inside r + t at the start. */
START_TEST(noh_conserves_mass) {
  const uint32_t dimension = (uint32_t)_i;
  struct setup setup = make("noh", (struct setup_request){8, .dimension = dimension});
  const struct solution *solution = solve(&setup, 0.3);
  double mass = 0;
  for (int i = 0; i < 1500; i++)
    mass += solution_at(solution, (i + 0.5) * 1e-4).density *
            (pow((i + 1) * 1e-4, dimension) - pow(i * 1e-4, dimension));
  ck_assert_double_eq_tol(mass, pow(0.45, dimension), 1e-6);
  setup_free(&setup);
}
END_TEST

START_TEST(blast_starts_in_the_middle_and_flies) {
  struct setup setup =
      make("sedov", (struct setup_request){(size_t)(4 * _i * _i * _i), .velocity = {12, -14, 0}});
  size_t hot = 0;
  double energy = 0, middle = 0, centre[3];
  for (size_t i = 0; i < setup.count; i++) {
    const struct plain_particle *p = &setup.particles[i];
    hot += p->energy > 1;
    energy += p->mass * p->energy;
    middle += p->mass * p->energy * p->position[1];
  }
  ck_assert_uint_eq(hot, 19);
  ck_assert_double_eq_tol(energy, 1, 1e-5);
  ck_assert_double_eq_tol(middle, 0.5, 1e-5);
  const struct solution *solution = solve(&setup, 0.05);
  solution_centre(solution, centre);
  ck_assert_double_eq_tol(centre[0], 0.1, 1e-12);
  ck_assert_double_eq_tol(centre[1], 0.8, 1e-12);
  const struct profile_point point =
      solution_project(solution, (double[]){0.9, 0.8, 0.5}, (double[]){9, -14, 0});
  ck_assert_double_eq_tol(point.coordinate, 0.2, 1e-12);
  ck_assert_double_eq_tol(point.velocity, 3, 1e-12);
  setup_free(&setup);
}
END_TEST

START_TEST(an_unevolved_state_fails) {
  struct setup setup;
  for (size_t particles = 100; particles <= 10000; particles *= 10) {
    if (!make_variant(&setup, _i, particles))
      return;
    struct snapshot first = unevolved(&setup);
    ck_assert(!passes(setup.problem, unevolved(&setup), &first));
    if (strcmp(setup.problem->name, "rayleigh-taylor") == 0)
      first.scheme = SCHEME_RECONSTRUCTED; /* whose growth alone is judged at every size */
    /* Where the gas should have changed, that is plain without the first snapshot. */
    if ((setup.problem->profile == PROFILE_ALONG_X || setup.problem->profile == PROFILE_RADIAL ||
         problem_flags(setup.problem)[0]) &&
        !strstr("plummer star merger", setup.problem->name)) /* those measure what is kept */
      ck_assert_msg(!passes(setup.problem, first, NULL), "%s %zu", setup.problem->name, particles);
    setup_free(&setup);
  }
}
END_TEST

START_TEST(only_the_right_problem_passes) {
  static const char *const names[] = {"box", "clustered", "gresho", "kelvin-helmholtz"};
  struct setup setup = make(names[_i], (struct setup_request){5000, .seed = 7});
  const bool is_steady = _i < 3; /* the last one's mode must have grown */
  for (size_t i = 0; problem_at(i); i++)
    ck_assert_msg(passes(problem_at(i), unevolved(&setup), NULL) ==
                      (is_steady && problem_at(i) == setup.problem),
                  "%s as %s", names[_i], problem_at(i)->name);
  setup_free(&setup);
}
END_TEST

START_TEST(one_spoilt_particle_fails) {
  const struct setup_request request = {.particles = 1000};
  struct setup start = make("box", request), end = make("box", request);
  struct snapshot first = unevolved(&start);
  struct plain_particle *p = end.particles;
  p->position[0] += 0.01;
  ck_assert(passes(end.problem, unevolved(&end), &first));
  const struct {
    double *field, value;
  } faults[] = {{&p->position[2], NAN}, {&p->velocity[1], INFINITY},
                {&p->density, NAN},     {&p->density, 0},
                {&p->energy, -1},       {&p->energy, 20},
                {&p->mass, 2e-3}};
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
    const struct plain_particle saved = *p;
    *faults[i].field = faults[i].value;
    ck_assert_msg(!passes(end.problem, unevolved(&end), &first), "fault %zu", i);
    *p = saved;
  }
  p->id = p[1].id;
  ck_assert(!passes(end.problem, unevolved(&end), &first));
  setup_free(&start);
  setup_free(&end);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, particles_fill_the_box, 0, VARIANTS);
  tcase_add_loop_test(tests, solution_starts_from_the_setup, 0, 4);
  tcase_add_test(tests, pressure_holds_the_vortex);
  tcase_add_loop_test(tests, noh_conserves_mass, 1, 4);
  tcase_add_loop_test(tests, blast_starts_in_the_middle_and_flies, 6, 8);
  tcase_add_loop_test(tests, an_unevolved_state_fails, 0, VARIANTS);
  tcase_add_loop_test(tests, only_the_right_problem_passes, 0, 4);
  tcase_add_test(tests, one_spoilt_particle_fails);
}
