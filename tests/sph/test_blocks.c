#include "cell_sample.h"
#include "sph/cell/blocks.h"
#include "sph/cell/drift.h"
#include "sph/cell/rebuild.h"
#include "sph/cell/refit.h"
#include "support/suite.h"

#include <stdlib.h>

enum {
  PARTICLES = 3000,
  BIN = 40
};

static const uint32_t limits[] = {1, 100, 700, PARTICLES};

/* Active: every particle in the lower bin, of the leaves in the cell's first half. */
static struct cell half_due_cell(const struct model *model) {
  uint64_t seed = 1;
  struct cell cell = sample_cell(model, &seed, PARTICLES, 0.2, BIN);
  for (size_t i = PARTICLES / 2; i < PARTICLES; i++)
    cell.particles.items[i].bin = BIN + 1;
  cell_refit(&cell, model, 0, true);
  return cell;
}

static struct indices blocks_of(const struct cell *cell, enum block_work work, uint32_t limit) {
  struct indices roots = {0};
  struct error error;
  ck_assert(view_list_blocks(&cell->view, 0, work, limit, &roots, &error));
  return roots;
}

START_TEST(each_active_particle_is_in_one_block_within_the_limit) {
  const struct model model = sample_model(true);
  struct cell cell = half_due_cell(&model);
  cell_drift(&cell, &model, bin_ticks(BIN), ACTIVATE_DUE, &(struct regions){0});
  const struct indices roots = blocks_of(&cell, WORK_OF_ACTIVE, limits[_i]);
  uint32_t blocks[PARTICLES] = {0};
  for (size_t k = 0; k < roots.count; k++) {
    const struct view_node *root = &cell.view.nodes[roots.items[k]];
    ck_assert_uint_gt(root->active, 0);
    ck_assert(root->active <= limits[_i] || span_is_leaf(root->span, roots.items[k]));
    for (uint32_t i = root->span.first; i < root->span.first + root->span.count; i++)
      blocks[i]++;
  }
  for (size_t i = 0; i < PARTICLES; i++)
    ck_assert(blocks[i] == 1 || (blocks[i] == 0 && cell.particles.items[i].start == 0));
  ck_assert((roots.count == 1) == (limits[_i] == PARTICLES));
  free(roots.items);
  cell_free(&cell);
}
END_TEST

static void assert_same(const struct cell *a, const struct cell *b) {
  ck_assert_uint_eq(a->node_count, b->node_count);
  ck_assert(a->disorder == b->disorder && a->strain == b->strain);
  for (size_t i = 0; i < PARTICLES; i++) {
    const struct particle *p = &a->particles.items[i], *q = &b->particles.items[i];
    ck_assert(p->id == q->id && p->start == q->start && p->position[0] == q->position[0]);
  }
  for (uint32_t k = 0; k < a->node_count; k++) {
    ck_assert(a->nodes[k].next == b->nodes[k].next && a->nodes[k].reach == b->nodes[k].reach);
    ck_assert_mem_eq(&a->nodes[k].bounds, &b->nodes[k].bounds, sizeof a->nodes[k].bounds);
    ck_assert_uint_eq(a->view.nodes[k].time, b->view.nodes[k].time);
    ck_assert_mem_eq(&a->view.nodes[k].box, &b->view.nodes[k].box, sizeof(struct box));
  }
}

START_TEST(passes_in_blocks_and_backwards_give_what_whole_ones_do) {
  const struct model model = sample_model(true);
  const tick_t now = bin_ticks(BIN);
  struct cell whole = half_due_cell(&model), cell = half_due_cell(&model);
  struct error error;

  const struct drift drift = {&cell, &model, now, ACTIVATE_DUE};
  cell_choose_leaves(&drift, &(struct regions){0});
  struct indices roots = blocks_of(&cell, WORK_OF_DRIFT, limits[_i]);
  while (roots.count > 0)
    cell_drift_block(&drift, roots.items[--roots.count]);
  ck_assert_uint_eq(cell_finish_drift(&drift),
                    cell_drift(&whole, &model, now, ACTIVATE_DUE, &(struct regions){0}));
  free(roots.items);

  cell_add_strain(&cell, &model, now);
  for (roots = blocks_of(&cell, WORK_OF_REFIT, limits[_i]); roots.count > 0;)
    cell_fit_leaves(&cell, &model, now, false, roots.items[--roots.count]);
  cell_fit_parents(&cell, &model, now, false);
  cell_refit(&whole, &model, now, false);
  assert_same(&cell, &whole);
  free(roots.items);

  struct rebuild old = {0};
  ck_assert(cell_begin_rebuild(&cell, &old, &model, now, &error));
  for (roots = blocks_of(&cell, WORK_OF_ALL, limits[_i]); roots.count > 0;)
    cell_rebuild_block(&cell, &old, &model, now, roots.items[--roots.count]);
  cell_finish_rebuild(&cell, &old, &model, now);
  ck_assert(cell_build(&whole, &model, now, &error));
  assert_same(&cell, &whole);
  free(roots.items);
  cell_free(&cell);
  cell_free(&whole);
}
END_TEST

/* A node of a large run sees about the same step as one that has the whole of a small run. */
START_TEST(limits_follow_the_share_of_due_particles) {
  const struct block_limits small = block_limits_for(50000, 1000000);
  const struct block_limits large = block_limits_for(50000000, 1000000000);
  ck_assert_uint_le(small.loop, 50000 / 64);
  ck_assert_double_eq_tol(large.loop, small.loop, 0.1 * small.loop);
  ck_assert_uint_eq(block_limits_for(1000000000, 1000000000).loop, BLOCK_PARTICLES);
  ck_assert_uint_eq(block_limit_of_gravity(&small, 1000) / 10,
                    block_limit_of_gravity(&small, 10000));
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, each_active_particle_is_in_one_block_within_the_limit, 0,
                      LENGTH(limits));
  tcase_add_loop_test(tests, passes_in_blocks_and_backwards_give_what_whole_ones_do, 0,
                      LENGTH(limits));
  tcase_add_test(tests, limits_follow_the_share_of_due_particles);
}
