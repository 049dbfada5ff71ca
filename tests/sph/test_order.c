#include "cell_sample.h"

#include "sph/cell/order.h"

enum {
  COUNT = 1000
};

enum gas {
  SCATTERED,
  LATTICE,
  PILES,
  CLUMP_AND_STRAYS,
  GASES
};

static double coordinate(enum gas gas, uint32_t number, size_t axis, uint64_t *seed) {
  static const uint32_t places[3] = {1, 10, 100};
  const uint32_t digit = number / places[axis] % 10;
  switch (gas) {
  case LATTICE:
    return digit / 10.0;
  case PILES:
    return axis == 0 ? digit / 10.0 : 0.5;
  case CLUMP_AND_STRAYS:
    return 0.5 + random_between(seed, 0, number < 3 ? 0.4 : 1e-12);
  default:
    return random_between(seed, 0, 1);
  }
}

static struct cell cell_of(enum gas gas, const struct model *model, uint32_t stride) {
  struct particle made[COUNT];
  uint64_t seed = 1;
  for (uint32_t i = 0; i < COUNT; i++) {
    made[i] = (struct particle){.id = i, .support = 0.1F};
    for (size_t axis = 0; axis < 3; axis++)
      made[i].position[axis] = coordinate(gas, i, axis, &seed);
  }
  struct cell cell = {0};
  struct error error;
  for (uint32_t i = 0; i < COUNT; i++)
    ck_assert(particles_append(model, &cell.particles, &made[i * stride % COUNT], NULL, &error));
  ck_assert(cell_build(&cell, model, 0, &error));
  return cell;
}

/* Particles reach a cell in an order that depends on the number of nodes. */
START_TEST(the_order_of_arrival_does_not_matter) {
  const struct model model = sample_model(false);
  struct cell cell = cell_of((enum gas)_i, &model, 1);
  struct cell shuffled = cell_of((enum gas)_i, &model, 387);
  bool seen[COUNT] = {false};
  for (size_t i = 0; i < COUNT; i++) {
    const uint64_t id = cell.particles.items[i].id;
    ck_assert_uint_eq(shuffled.particles.items[i].id, id);
    ck_assert(!seen[id]);
    seen[id] = true;
  }
  ck_assert_uint_eq(shuffled.node_count, cell.node_count);
  cell_free(&cell);
  cell_free(&shuffled);
}
END_TEST

START_TEST(scattered_gas_fills_all_bunches_but_one) {
  const struct model model = sample_model(false);
  struct cell cell = cell_of(SCATTERED, &model, 1);
  size_t partial = 0;
  for (uint32_t index = 0; index < cell.node_count; index++) {
    const struct span span = cell.nodes[index].span;
    partial += span_is_leaf(span, index) && span.count % BUNCH_PARTICLES != 0;
  }
  ck_assert_uint_eq(partial, 1);
  cell_free(&cell);
}
END_TEST

START_TEST(a_cut_does_not_cross_a_gap) {
  struct particle particles[100];
  struct point points[100];
  for (uint32_t i = 0; i < 100; i++) {
    particles[i].id = i;
    points[i] = (struct point){{i < 55 ? 1 + i / 1e3 : i / 1e3}, &particles[i]};
  }
  ck_assert_uint_eq(order_halves(points, 100), 45);
  for (uint32_t i = 0; i < 100; i++)
    ck_assert((points[i].particle->id >= 55) == (i < 45));
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_order_of_arrival_does_not_matter, 0, GASES);
  tcase_add_test(tests, scattered_gas_fills_all_bunches_but_one);
  tcase_add_test(tests, a_cut_does_not_cross_a_gap);
}
