/* The exact solutions against published values and the conservation laws. */
#include "support/suite.h"

#include "sph/problems/exact/blast.h"
#include "sph/problems/exact/riemann.h"

#include <math.h>

#define assert_close(value, right, tolerance)                                                      \
  ck_assert_double_eq_tol(value, right, (tolerance) * (fabs(right) + 1e-9))

/* The five tests of chapter 4 of Toro's "Riemann Solvers", with gamma = 1.4. */
static const struct {
  struct flow left, right;
  double pressure, velocity, left_density, right_density;
} toro[] = {
    {{1, 0, 1}, {0.125, 0, 0.1}, 0.30313, 0.92745, 0.42632, 0.26557},
    {{1, -2, 0.4}, {1, 2, 0.4}, 0.00189, 0, 0.02185, 0.02185},
    {{1, 0, 1000}, {1, 0, 0.01}, 460.894, 19.5975, 0.57506, 5.99924},
    {{1, 0, 0.01}, {1, 0, 100}, 46.0950, -6.19633, 5.99242, 0.57511},
    {{5.99924, 19.5975, 460.894}, {5.99242, -6.19633, 46.0950}, 1691.64, 8.68975, 14.2823, 31.0426},
};

static void assert_printed(double value, double printed) {
  ck_assert_double_eq_tol(value, printed, 1e-5 * (1 + fabs(printed)));
}

START_TEST(riemann_gives_the_published_states) {
  const struct riemann riemann = riemann_solve(toro[_i].left, toro[_i].right, 1.4);
  const struct flow left = riemann_at(&riemann, toro[_i].velocity - 0.01);
  const struct flow right = riemann_at(&riemann, toro[_i].velocity + 0.01);
  assert_printed(left.pressure, toro[_i].pressure);
  assert_printed(right.velocity, toro[_i].velocity);
  assert_printed(left.density, toro[_i].left_density);
  assert_printed(right.density, toro[_i].right_density);
}
END_TEST

/* Mass, momentum and energy per volume, or their fluxes. */
static double content(struct flow gas, double gamma, int which) {
  const double energy = gas.density * gas.velocity * gas.velocity / 2 + gas.pressure / (gamma - 1);
  return (double[]){gas.density, gas.density * gas.velocity, energy}[which];
}

static double flux(struct flow gas, double gamma, int which) {
  return content(gas, gamma, which) * gas.velocity +
         (double[]){0, gas.pressure, gas.pressure * gas.velocity}[which];
}

/* In unit time, the content of a stretch changes by what flows in at its ends. */
static void assert_conserves(struct flow left, struct flow right, double gamma) {
  const struct riemann riemann = riemann_solve(left, right, gamma);
  const double reach = 1.1 * fmax(fabs(riemann.left.head), fabs(riemann.right.head));
  const int samples = 100000;
  for (int which = 0; which < 3; which++) {
    double sum = 0, size = 0;
    for (int i = -samples; i < samples; i++) {
      const double part = content(riemann_at(&riemann, (i + 0.5) * reach / samples), gamma, which);
      sum += part * reach / samples;
      size += fabs(part) * reach / samples;
    }
    const double start = reach * (content(left, gamma, which) + content(right, gamma, which));
    ck_assert_double_eq_tol(sum, start + flux(left, gamma, which) - flux(right, gamma, which),
                            2e-4 * size);
  }
}

START_TEST(riemann_conserves) {
  assert_conserves(toro[_i].left, toro[_i].right, 5.0 / 3);
}
END_TEST

START_TEST(riemann_opens_a_vacuum) {
  const struct flow left = {1, -9, 1}, right = {2, 8, 1};
  const struct riemann riemann = riemann_solve(left, right, 1.4);
  ck_assert_double_eq(riemann_at(&riemann, 0).density, 0);
  assert_conserves(left, right, 1.4);
}
END_TEST

/* E t^2 / (rho R^(d + 2)) as Kamm and Timmes list it, whose plane has only one side. */
START_TEST(blast_has_the_published_radius) {
  static const double published[] = {2 * 0.538743, 0.984074, 0.851072};
  struct blast blast;
  for (uint32_t dimension = 1; dimension <= 3; dimension++) {
    blast_solve(&blast, dimension, 1.4);
    assert_close(blast.energy_integral, published[dimension - 1], 1e-5);
  }
  blast_solve(&blast, 3, 5.0 / 3);
  assert_close(blast_radius(&blast, 1), 1.15167, 1e-5);
}
END_TEST

/* At gamma = 7 the spherical solution is a set of powers of the radius. */
START_TEST(blast_has_the_closed_form) {
  struct blast blast;
  blast_solve(&blast, 3, 7);
  const double shock = blast_radius(&blast, 1);
  const struct flow edge = blast_at(&blast, shock, 1), inside = blast_at(&blast, 0.6 * shock, 1);
  assert_close(inside.density, 0.6 * edge.density, 1e-5);
  assert_close(inside.velocity, 0.6 * edge.velocity, 1e-5);
  assert_close(inside.pressure, 0.216 * edge.pressure, 1e-5);
}
END_TEST

static const double gammas[] = {1.01, 1.4, 5.0 / 3, 2, 3, 9};

static void assert_jumps(const struct blast *blast, double gamma, double time) {
  const double shock = blast_radius(blast, time);
  const double speed = (blast_radius(blast, time + 1e-6) - blast_radius(blast, time - 1e-6)) / 2e-6;
  const struct flow behind = blast_at(blast, shock, time);
  const struct flow ahead = blast_at(blast, 1.0001 * shock, time);
  for (int which = 0; which < 3; which++)
    assert_close(flux(behind, gamma, which) - flux(ahead, gamma, which),
                 speed * (content(behind, gamma, which) - content(ahead, gamma, which)), 1e-6);
}

/* The solver never uses the equation of motion. */
static void assert_obeys_euler(const struct blast *blast, double time) {
  const double r = 0.99 * blast_radius(blast, time), dr = 1e-4 * r, dt = 1e-4 * time;
  const struct flow here = blast_at(blast, r, time);
  const struct flow out = blast_at(blast, r + dr, time), in = blast_at(blast, r - dr, time);
  const double change =
      blast_at(blast, r, time + dt).velocity - blast_at(blast, r, time - dt).velocity;
  assert_close(change / dt + here.velocity * (out.velocity - in.velocity) / dr,
               -(out.pressure - in.pressure) / (dr * here.density), 2e-2);
}

START_TEST(blast_conserves) {
  const uint32_t dimension = (uint32_t)_i % 3 + 1;
  const double gamma = gammas[_i / 3], time = 0.3, ball = (double[]){2, M_PI, 4 * M_PI / 3}[_i % 3];
  struct blast blast;
  blast_solve(&blast, dimension, gamma);
  const double shock = blast_radius(&blast, time);
  const int shells = 50000;
  double mass = 0, energy = 0;
  for (int i = 0; i < shells; i++) {
    const double inner = shock * i / shells, outer = shock * (i + 1) / shells;
    const double volume = ball * (pow(outer, dimension) - pow(inner, dimension));
    const struct flow gas = blast_at(&blast, (inner + outer) / 2, time);
    mass += volume * gas.density;
    energy += volume * content(gas, gamma, 2);
  }
  assert_close(mass, ball * pow(shock, dimension), 2e-4);
  assert_close(energy, 1.0, 2e-4);
  assert_jumps(&blast, gamma, time);
  assert_obeys_euler(&blast, time);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, riemann_gives_the_published_states, 0, 5);
  tcase_add_loop_test(tests, riemann_conserves, 0, 5);
  tcase_add_test(tests, riemann_opens_a_vacuum);
  tcase_add_test(tests, blast_has_the_published_radius);
  tcase_add_test(tests, blast_has_the_closed_form);
  tcase_add_loop_test(tests, blast_conserves, 0, 3 * sizeof gammas / sizeof *gammas);
}
