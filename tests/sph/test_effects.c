#include "cell_sample.h"
#include "sph/cell/effects.h"
#include "sph/physics/gravity_step.h"
#include "support/suite.h"

enum {
  PARTICLES = 300,
  EFFECTS = 400,
  BIN = 40
};

static void shuffle(struct effect *effects, uint64_t *seed) {
  for (size_t k = EFFECTS - 1; k > 0; k--) {
    const size_t other = (size_t)random_between(seed, 0, (double)k);
    const struct effect effect = effects[k];
    effects[k] = effects[other];
    effects[other] = effect;
  }
}

START_TEST(effects_are_applied_in_one_order_however_they_come) {
  const struct model model = sample_model(true);
  uint64_t seed = 1;
  struct cell cell = sample_cell(&model, &seed, PARTICLES, 0.2, BIN);
  struct effect first[EFFECTS], second[EFFECTS];
  uint8_t bins[PARTICLES], lowest = BIN;
  for (size_t i = 0; i < PARTICLES; i++)
    bins[i] = cell.particles.items[i].bin;
  for (size_t k = 0; k < EFFECTS; k++) {
    const uint32_t particle = 5 * (uint32_t)random_between(&seed, 0, PARTICLES / 5.0);
    const uint8_t bin = (uint8_t)random_between(&seed, BIN - 4, BIN + 8);
    const uint64_t cause = (uint64_t)random_between(&seed, 0, 4) << 40;
    first[k] = second[k] = (struct effect){particle, EFFECT_WAKE, cause, bin};
    bins[particle] = bin < bins[particle] ? bin : bins[particle];
    lowest = bin < lowest ? bin : lowest;
  }
  shuffle(second, &seed);

  show_cell(&cell, &model, 1);
  cell_apply_effects(&cell, 1, &(struct effects){first, EFFECTS, EFFECTS});
  cell_refit(&cell, &model, 1, false);
  for (size_t i = 0; i < PARTICLES; i++)
    ck_assert_uint_eq(cell.particles.items[i].bin, bins[i]);
  ck_assert_uint_eq(cell.nodes[0].next, bin_ticks(lowest));

  cell_apply_effects(&cell, 1, &(struct effects){second, EFFECTS, EFFECTS});
  ck_assert_mem_eq(first, second, sizeof first);
  for (const struct effect *a = first, *b = first + 1; b < first + EFFECTS; a++, b++)
    ck_assert(a->particle < b->particle || (a->particle == b->particle && a->cause <= b->cause));
  cell_free(&cell);
}
END_TEST

START_TEST(only_wakes_that_shorten_a_step_are_kept) {
  const struct model model = sample_model(true);
  uint64_t seed = 1;
  struct cell cell = sample_cell(&model, &seed, PARTICLES, 0.2, BIN);
  struct effects effects = {0};
  struct error error;
  for (uint32_t i = 0; i < 6; i++) {
    const struct effect wake = {i, EFFECT_WAKE, 7, cell.particles.items[i].bin - 1.0 + i % 3};
    ck_assert(ARRAY_APPEND(&effects, wake, &error));
  }
  cell_drop_void_effects(&cell, &effects);
  ck_assert(effects.count == 2 && effects.items[0].particle == 0 && effects.items[1].particle == 3);

  cell_apply_effects(&cell, 1, &effects);
  cell_drop_void_effects(&cell, &effects);
  ck_assert(effects.count == 0 && !effects.items);
  cell_free(&cell);
}
END_TEST

/* Both particles hold their gravity for twice their own step. */
START_TEST(a_wake_ends_a_step_of_gravity_that_is_now_too_long) {
  const struct model model = sample_model(true);
  uint64_t seed = 1;
  struct cell cell = sample_cell(&model, &seed, PARTICLES, 0.2, BIN);
  struct particle *particles = cell.particles.items;
  struct effect wakes[2];
  for (uint32_t i = 0; i < 2; i++) {
    particles[i].bin = BIN;
    particles[i].gravity_bin = BIN + 1;
    wakes[i] = (struct effect){i, EFFECT_WAKE, 7, BIN - 1 - i};
  }
  cell_apply_effects(&cell, 1, &(struct effects){wakes, 2, 2});
  ck_assert(!gravity_is_due(&particles[0], bin_ticks(BIN - 1)));
  ck_assert(gravity_is_due(&particles[0], bin_ticks(BIN + 1)));
  ck_assert(gravity_is_due(&particles[1], bin_ticks(BIN - 2)));
  cell_free(&cell);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_wake_ends_a_step_of_gravity_that_is_now_too_long);
  tcase_add_test(tests, effects_are_applied_in_one_order_however_they_come);
  tcase_add_test(tests, only_wakes_that_shorten_a_step_are_kept);
}
