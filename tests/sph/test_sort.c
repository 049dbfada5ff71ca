#include "cell_sample.h"

#include "sph/cell/sort.h"

enum {
  BIN = TIMELINE_BINS - 1,
  PROBES = 3000
};

static const struct {
  double width, time;
  uint32_t count;
  bool flat, cuts_well;
} leaves[] = {
    {0.1, 0, 64, false, true},     {1e-12, 0, 64, false, true},  {0.1, 0, 33, true, true},
    {0.1, 0.005, 64, false, true}, {0.1, 0.1, 64, false, false}, {0.1, 0.45, 17, true, false},
    {0.1, 0.1, 1, false, false},
};

static double distance_between(const struct box *box, const double point[3]) {
  double squared = 0;
  for (size_t k = 0; k < 3; k++)
    squared += pow(point[k] - fmin(fmax(point[k], box->low[k]), box->high[k]), 2);
  return sqrt(squared);
}

static struct box box_near(uint64_t *seed, const double point[3], double width) {
  struct box box;
  for (size_t k = 0; k < 3; k++) {
    box.low[k] = point[k] + random_between(seed, -width, width);
    box.high[k] = box.low[k] + random_between(seed, 0, width / 2);
  }
  return box;
}

START_TEST(a_cut_keeps_every_particle_within_reach) {
  const struct model model = sample_model(false);
  const double width = leaves[_i].width;
  uint64_t seed = (uint64_t)_i;
  struct cell cell = sample_cell(&model, &seed, leaves[_i].count, width, BIN);
  for (size_t i = 0; leaves[_i].flat && i < cell.particles.count; i++)
    cell.particles.items[i].position[1] = 0.5;
  struct error error;
  ck_assert(cell_build(&cell, &model, 0, &error));
  show_cell(&cell, &model, model_tick(&model, leaves[_i].time));

  const struct view_node *leaf = &cell.view.nodes[0];
  const struct source *sources = cell.view.sources;
  size_t missed = 0, beyond = 0, spared = 0;
  for (uint32_t probe = 0; probe < PROBES; probe++) {
    /* One particle is only just within reach. */
    const double *marginal =
        sources[(size_t)random_between(&seed, 0, leaves[_i].count)].motion.position;
    const struct box box = box_near(&seed, marginal, width / 2);
    const double reach = distance_between(&box, marginal);
    const struct cut aimed = sort_aim(leaf, &box, GATHER_MARGIN * reach);
    const uint64_t kept = sort_cut(&aimed) & leaf_mask(leaf->span.count);
    for (uint32_t i = 0; i < leaves[_i].count; i++) {
      const bool near = distance_between(&box, sources[i].motion.position) <= reach;
      const bool cut = !(kept >> i & 1);
      missed += near && cut;
      beyond += !near;
      spared += cut;
    }
  }
  ck_assert_uint_eq(missed, 0);
  ck_assert_msg(!leaves[_i].cuts_well || spared > beyond / 5, "%zu of %zu", spared, beyond);
  cell_free(&cell);
}
END_TEST

START_TEST(a_tree_does_not_depend_on_the_order_of_arrival) {
  const struct model model = sample_model(false);
  struct cell cells[2];
  struct error error;
  for (size_t k = 0; k < 2; k++) {
    uint64_t seed = 1;
    cells[k] = sample_cell(&model, &seed, 1000, 0.1, BIN);
    struct particle *particles = cells[k].particles.items;
    /* A coarse lattice has ties along every axis, and piles larger than a leaf. */
    for (size_t i = 0; i < 1000; i++)
      for (size_t axis = 0; axis < 3; axis++)
        particles[i].position[axis] = round(particles[i].position[axis] * 10 * (_i + 1));
    for (size_t i = 0; k == 1 && i < 500; i++) {
      const struct particle swapped = particles[i];
      particles[i] = particles[999 - i];
      particles[999 - i] = swapped;
    }
    ck_assert(cell_build(&cells[k], &model, 0, &error));
  }
  for (size_t i = 0; i < 1000; i++)
    ck_assert_uint_eq(cells[0].particles.items[i].id, cells[1].particles.items[i].id);
  cell_free(&cells[0]);
  cell_free(&cells[1]);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_cut_keeps_every_particle_within_reach, 0, LENGTH(leaves));
  tcase_add_loop_test(tests, a_tree_does_not_depend_on_the_order_of_arrival, 0, 4);
}
