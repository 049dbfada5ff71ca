#include "support/suite.h"

#include "sph/plot/draw/colour.h"
#include "sph/plot/phase.h"
#include "sph/plot/profile.h"
#include "sph/plot/raster.h"
#include "sph/plot/smoothing.h"
#include "sph/problems/recipe.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  SIDE = 10,
  COUNT = SIDE * SIDE * SIDE
};

static const struct plot_request whole = {
    .axis = 2, .centre = {NAN, NAN, NAN}, .pixels = 100, .range = {SCALE_AUTOMATIC, NAN, NAN}};

static struct snapshot snapshot_of(struct plain_particle *particles, size_t count,
                                   uint32_t dimension, enum kernel_kind kind) {
  struct snapshot snapshot = {.box = {2, 1, 1},
                              .dimension = dimension,
                              .periodic = true,
                              .gamma = 5.0 / 3,
                              .has_density = true,
                              .count = count,
                              .particles = particles};
  ck_assert(kernel_init(&snapshot.kernel, kind, dimension, &(struct error){0}));
  return snapshot;
}

static struct raster render(const struct snapshot *snapshot, const struct plot_request *request) {
  struct raster raster;
  ck_assert(raster_render(&raster, snapshot, request, &(struct error){0}));
  return raster;
}

static double projected_mass(const struct snapshot *snapshot, const struct plot_request *request) {
  const struct raster raster = render(snapshot, request);
  const size_t pixels = raster.pixels[0] * raster.pixels[1];
  double sum = 0;
  for (size_t i = 0; i < pixels; i++)
    sum += raster.values[i];
  free(raster.values);
  return sum * raster.viewport.size[raster.axes[0]] * raster.viewport.size[raster.axes[1]] /
         (double)pixels;
}

/* One particle at a time, so that errors cannot cancel: from far below a pixel to beyond the box,
 * across an edge and a corner. */
START_TEST(a_projection_holds_the_mass) {
  const double places[][3] = {{1.013, 0.507, 0.3}, {0, 0.4, 0}, {1.9999, 0.0001, 0.9999}};
  struct plain_particle particle = {.mass = 3e40};
  struct snapshot snapshot = snapshot_of(&particle, 1, _i % 2 ? 2 : 3, (enum kernel_kind)(_i / 2));
  struct plot_request request = whole;
  for (uint32_t trial = 0; trial < 3 * 2 * 20; trial++) {
    const uint32_t doublings = trial / 6;
    memcpy(particle.position, places[trial % 3], sizeof particle.position);
    particle.smoothing_length = ldexp(1e-5, (int)doublings);
    snapshot.periodic = trial % 2;
    request.axis = snapshot.dimension == 3 ? doublings % 3 : 2;
    ck_assert_double_eq_tol(projected_mass(&snapshot, &request) / particle.mass, 1, 0.01);
  }
}

/* Density 500 in a box of 2 by 1 by 1, with a velocity that grows along y. */
static void fill_lattice(struct plain_particle particles[COUNT]) {
  for (size_t i = 0; i < COUNT; i++) {
    const size_t site[3] = {i % SIDE, i / SIDE % SIDE, i / SIDE / SIDE};
    const double y = ((double)site[1] + 0.5) / SIDE;
    particles[i] = (struct plain_particle){
        .position = {2.0 * (double)site[0] / SIDE, y, (double)site[2] / SIDE},
        .velocity = {y},
        .mass = 1,
        .density = 500,
        .smoothing_length = 0.2};
  }
}

START_TEST(uniform_gas_is_uniform_up_to_the_periodic_edges) {
  struct plain_particle particles[COUNT];
  fill_lattice(particles);
  const struct snapshot snapshot = snapshot_of(particles, COUNT, 3, KERNEL_CUBIC_SPLINE);
  struct plot_request request = whole;
  request.kind = _i ? PLOT_SLICE : PLOT_PROJECTION;
  request.centre[2] = 0.01;
  const struct raster raster = render(&snapshot, &request);
  for (size_t i = 0; i < raster.pixels[0] * raster.pixels[1]; i++)
    ck_assert_double_eq_tol(raster.values[i], 500, 15);
  free(raster.values);
}

START_TEST(a_mean_is_drawn_where_its_gas_is) {
  struct plain_particle particles[COUNT];
  fill_lattice(particles);
  const struct snapshot snapshot = snapshot_of(particles, COUNT, 3, KERNEL_CUBIC_SPLINE);
  struct plot_request request = whole;
  request.kind = _i ? PLOT_SLICE : PLOT_PROJECTION;
  request.quantity = quantity_find("vx");
  request.width = 0.2;
  request.centre[1] = 0.48;
  const struct raster raster = render(&snapshot, &request);
  for (size_t row = 0; row < raster.pixels[1]; row++)
    ck_assert_double_eq_tol(raster.values[row * raster.pixels[0]],
                            0.38 + 0.002 * ((double)row + 0.5), 0.001);
  free(raster.values);
}

START_TEST(a_profile_has_the_particles_and_their_mean) {
  struct plain_particle particles[COUNT];
  fill_lattice(particles);
  const struct snapshot snapshot = snapshot_of(particles, COUNT, 3, KERNEL_CUBIC_SPLINE);
  struct plot_request request = whole;
  request.axis = 1;
  request.quantity = quantity_find("vx");
  struct chart chart;
  ck_assert(profile_chart(&chart, &snapshot, &request, &(struct error){0}));
  ck_assert_uint_eq(chart.panels[0].series[SERIES_PARTICLES].count, COUNT);
  const struct plot_series *mean = &chart.panels[0].series[SERIES_MEAN];
  ck_assert_uint_eq(mean->count, SIDE);
  for (size_t i = 0; i < SIDE; i++) {
    ck_assert_double_eq_tol(mean->items[i].x, ((double)i + 0.5) / SIDE, 1e-12);
    ck_assert_double_eq_tol(mean->items[i].y, mean->items[i].x, 1e-12);
  }
  chart_free(&chart);
}

START_TEST(the_exact_curve_is_the_shock_tube) {
  struct plain_particle particle = {.position = {1}, .mass = 1, .density = 1, .energy = 1};
  struct snapshot snapshot = snapshot_of(&particle, 1, 1, KERNEL_CUBIC_SPLINE);
  snapshot.time = 0.1;
  struct error error = {0};
  struct plot_request request = whole;
  request.problem = problem_find("sod", &error);
  request.quantity = quantity_find("energy");
  struct chart chart;
  ck_assert_msg(profile_chart(&chart, &snapshot, &request, &error), "%s", error.message);
  /* u = 1.5 P / rho in the gas that the waves have not reached. */
  const struct plot_series *exact = &chart.panels[0].series[SERIES_EXACT];
  ck_assert_double_eq_tol(exact->items[exact->count / 4].y, 1.5 * 1 / 4, 1e-9);
  ck_assert_double_eq_tol(exact->items[3 * exact->count / 4].y, 1.5 * 0.1795, 1e-9);
  chart_free(&chart);
}

/* CIE L*, a measure of lightness that the map was not built from. */
static double lightness(struct colour colour) {
  const double channels[] = {colour.red, colour.green, colour.blue};
  const double weights[] = {0.2126, 0.7152, 0.0722};
  double luminance = 0;
  for (size_t k = 0; k < 3; k++) {
    ck_assert_msg(channels[k] > 0 && channels[k] < 0.9999, "a channel is clipped");
    luminance += weights[k] * pow((channels[k] + 0.055) / 1.055, 2.4);
  }
  return 116 * cbrt(luminance) - 16;
}

START_TEST(a_colour_map_brightens_evenly) {
  const enum colour_map map = (enum colour_map)_i;
  const double top = map == COLOURS_DIVERGING ? 0.5 : 1;
  const double range = lightness(colour_at(map, top)) - lightness(colour_at(map, 0));
  ck_assert_double_gt(range, 80 * top);
  for (int i = 0; i < 100; i++) {
    const double step =
        lightness(colour_at(map, top * (i + 1) / 100)) - lightness(colour_at(map, top * i / 100));
    ck_assert_double_eq_tol(step, range / 100, 0.1 * range / 100);
  }
}

/* Pure hydrogen has 1.5 k T / m for each atom, and twice that once it is ionised. */
START_TEST(temperature_follows_the_phase_of_the_gas) {
  const double per_kelvin = 1.5 * 1.380649e-16 / 1.67262192e-24 / 1e10;
  const double energies[] = {100, 1.5e4, 2e6}, temperatures[] = {100, 1e4, 1e6};
  struct plain_particle particle = {.energy = energies[_i] * per_kelvin};
  struct snapshot snapshot = snapshot_of(&particle, 1, 3, KERNEL_CUBIC_SPLINE);
  snapshot.units.velocity = 1e5;
  snapshot.composition = (struct composition){.hydrogen = 1, .ionization_temperature = 1e4};
  const struct quantity *quantity = quantity_find("temperature");
  ck_assert_double_eq_tol(quantity_value(quantity, &particle, &snapshot) / temperatures[_i], 1,
                          1e-12);
}

START_TEST(the_centre_of_mass_is_found_across_a_periodic_face) {
  struct plain_particle particles[] = {{.position = {1.9, 0.5, 0.1}, .mass = 1},
                                       {.position = {0.3, 0.5, 0.3}, .mass = 3}};
  struct snapshot snapshot = snapshot_of(particles, 2, 3, KERNEL_CUBIC_SPLINE);
  snapshot.periodic = _i;
  double centre[3];
  ck_assert(centre_find(&snapshot, CENTRE_OF_MASS, centre, &(struct error){0}));
  ck_assert_double_eq_tol(centre[0], snapshot.periodic ? 0.2 : 0.7, 1e-12);
  ck_assert_double_eq_tol(centre[2], 0.25, 1e-12);
}

START_TEST(ticks_are_distinct_and_on_the_axis) {
  const struct extent extents[] = {
      {0, 2, 2},        {-3e-9, -1e-9, INFINITY},  {1e-30, 1e10, 1e-30}, {5, 5, 5},
      {0, 0, INFINITY}, {1e24, 1.000001e24, 1e24}, {0.011, 1.5, 0.011},  EMPTY_EXTENT};
  const struct scale scale = scale_fit(extents[_i], whole.range, 0);
  const struct ticks ticks = scale_ticks(scale, 6);
  ck_assert(ticks.count >= 2 && ticks.count <= 7);
  for (size_t i = 0; i < ticks.count; i++) {
    const double fraction = scale_fraction(scale, ticks.values[i]);
    ck_assert_double_eq_tol(fraction, 0.5, 0.5001);
    const double labelled = ticks.offset + strtod(ticks.labels[i], NULL);
    ck_assert_double_eq_tol(scale_fraction(scale, labelled), fraction, 1e-6);
    ck_assert_uint_le(strlen(ticks.labels[i]), 8);
  }
}

static size_t count_within(const struct snapshot *snapshot, const struct plain_particle *centre,
                           double radius) {
  size_t count = 0;
  for (const struct plain_particle *p = snapshot->particles; p < snapshot->particles + COUNT; p++) {
    double distance = 0;
    for (uint32_t axis = 0; axis < snapshot->dimension; axis++) {
      const double offset = p->position[axis] - centre->position[axis];
      distance =
          hypot(distance, snapshot->periodic ? remainder(offset, snapshot->box[axis]) : offset);
    }
    count += p != centre && p->type == centre->type && distance < radius;
  }
  return count;
}

START_TEST(a_collisionless_kernel_reaches_its_neighbours) {
  static struct plain_particle particles[COUNT];
  struct snapshot snapshot = snapshot_of(particles, COUNT, _i / 2 ? 2 : 3, KERNEL_CUBIC_SPLINE);
  snapshot.periodic = _i % 2;
  uint64_t random = 3;
  for (size_t i = 0; i < COUNT; i++) {
    particles[i] = (struct plain_particle){.type = i % 2 ? 1 : 4, .mass = 4.0 / COUNT};
    for (uint32_t axis = 0; axis < snapshot.dimension; axis++)
      particles[i].position[axis] = snapshot.box[axis] * draw_uniform(&random);
  }
  smooth_collisionless(&snapshot);
  double mean = 0;
  for (const struct plain_particle *p = particles; p < particles + COUNT; p++) {
    const double support = p->smoothing_length * snapshot.kernel.shape.support_per_h;
    ck_assert_uint_eq(count_within(&snapshot, p, support * (1 + 1e-9)), SMOOTHING_NEIGHBOURS);
    mean += p->density / COUNT;
  }
  if (snapshot.periodic)
    ck_assert_double_eq_tol(mean, 1, 0.05);
}
END_TEST

START_TEST(a_comoving_snapshot_gives_physical_values) {
  struct plain_particle particle = {
      .position = {1, 0.5, 0.5}, .mass = 3, .density = 5, .energy = 7, .smoothing_length = 0.1};
  struct snapshot snapshot = snapshot_of(&particle, 1, 3, KERNEL_CUBIC_SPLINE);
  snapshot.comoving = true;
  snapshot.scale_factor = 0.5;
  const struct {
    const char *name;
    double value;
  } expected[] = {
      {"density", 40}, {"comoving-density", 5}, {"energy", 28}, {"pressure", 2240.0 / 3}};
  for (size_t k = 0; k < sizeof expected / sizeof *expected; k++)
    ck_assert_double_eq_tol(quantity_value(quantity_find(expected[k].name), &particle, &snapshot),
                            expected[k].value, 1e-9);
  struct plot_request request = whole;
  ck_assert_double_eq_tol(projected_mass(&snapshot, &request) / 4, 3, 1e-2);
  request.quantity = quantity_find("comoving-density");
  ck_assert_double_eq_tol(projected_mass(&snapshot, &request), 3, 1e-2);
}
END_TEST

/* Also gas without heat, which has no place on a logarithmic axis. */
START_TEST(the_bins_of_a_phase_diagram_hold_all_the_mass) {
  static struct plain_particle particles[COUNT];
  static struct phase_bins bins;
  uint64_t random = 5;
  double mass = 0;
  for (size_t i = 0; i < COUNT; i++) {
    const double energies[] = {exp(30 * draw_uniform(&random)), 7, (double)(i % 2), 0};
    particles[i] = (struct plain_particle){.mass = draw_uniform(&random),
                                           .density = exp(-60 * draw_uniform(&random)),
                                           .energy = energies[_i]};
    mass += particles[i].mass;
  }
  const struct snapshot snapshot = snapshot_of(particles, COUNT, 3, KERNEL_CUBIC_SPLINE);
  struct extent extents[] = {EMPTY_EXTENT, EMPTY_EXTENT};
  ck_assert(phase_survey(&snapshot, quantity_find("energy"), extents, &(struct error){0}));
  phase_fill(&bins, &snapshot, quantity_find("energy"), extents);
  double binned = 0;
  for (size_t i = 0; i < sizeof bins.mass / sizeof *bins.mass; i++)
    binned += bins.mass[i];
  ck_assert_double_eq_tol(binned / mass, 1, 1e-13);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_bins_of_a_phase_diagram_hold_all_the_mass, 0, 4);
  tcase_add_loop_test(tests, a_collisionless_kernel_reaches_its_neighbours, 0, 4);
  tcase_add_test(tests, a_comoving_snapshot_gives_physical_values);
  tcase_add_loop_test(tests, a_projection_holds_the_mass, 0, 2 * KERNEL_KINDS);
  tcase_add_loop_test(tests, uniform_gas_is_uniform_up_to_the_periodic_edges, 0, 2);
  tcase_add_loop_test(tests, a_mean_is_drawn_where_its_gas_is, 0, 2);
  tcase_add_test(tests, a_profile_has_the_particles_and_their_mean);
  tcase_add_test(tests, the_exact_curve_is_the_shock_tube);
  tcase_add_loop_test(tests, a_colour_map_brightens_evenly, COLOURS_HEAT, COLOUR_MAPS);
  tcase_add_loop_test(tests, temperature_follows_the_phase_of_the_gas, 0, 3);
  tcase_add_loop_test(tests, the_centre_of_mass_is_found_across_a_periodic_face, 0, 2);
  tcase_add_loop_test(tests, ticks_are_distinct_and_on_the_axis, 0, 8);
}
