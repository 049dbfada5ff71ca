/* Cells as bytes: whole, for moves and checkpoints, and in part, for proxies. */
#include "cell_sample.h"

#include "sph/cell/codec.h"
#include "sph/cell/extract.h"
#include "sph/physics/scheme.h"

#include <stdlib.h>
#include <string.h>

enum {
  COUNT = 200,
  BIN = TIMELINE_BINS - 1,
  ROOM = 1 << 16
};

static struct model model;
static struct cell cell;
static struct error error;
static uint8_t bytes[ROOM];

static void make_cell(void) {
  uint64_t seed = 1;
  model = sample_model(false);
  cell = sample_cell(&model, &seed, COUNT, 0.1, BIN);
  ck_assert_uint_lt(cell_encoded_size(&cell, &model), ROOM);
}

static void free_cell(void) {
  cell_free(&cell);
}

static bool decodes(size_t size) {
  struct cell copy = {0};
  const bool decoded = cell_decode(&copy, &model, 0, bytes, size, &error);
  if (decoded)
    show_cell(&copy, &model, 1);
  cell_free(&copy);
  return decoded;
}

START_TEST(a_cell_comes_back_whole) {
  const tick_t now = bin_ticks(BIN);
  ck_assert_uint_eq(cell_drift(&cell, &model, now, ACTIVATE_DUE, &(struct regions){0}), COUNT / 2);
  cell_refit(&cell, &model, now, false);
  cell_encode(&cell, &model, bytes);
  struct cell copy = {0};
  ck_assert(cell_decode(&copy, &model, now, bytes, cell_encoded_size(&cell, &model), &error));

  ck_assert(cell.disorder > 0 && copy.disorder == cell.disorder);
  ck_assert(cell.strain > 0 && copy.strain == cell.strain);
  ck_assert_uint_eq(copy.particles.count, COUNT);
  for (size_t i = 0; i < COUNT; i++) {
    const struct particle *a = &copy.particles.items[i], *b = &cell.particles.items[i];
    ck_assert_mem_eq(a, b, offsetof(struct particle, piled) + 1);
    ck_assert_mem_eq(&a->energy, &b->energy, sizeof *a - offsetof(struct particle, energy));
  }
  ck_assert_mem_eq(copy.particles.fields, cell.particles.fields,
                   sizeof(float) * COUNT * model.field_count);
  ck_assert_uint_eq(copy.node_count, cell.node_count);
  for (size_t k = 0; k < cell.node_count; k++)
    ck_assert_mem_eq(&copy.nodes[k], &cell.nodes[k],
                     offsetof(struct tree_node, spread) + sizeof(float));
  cell_free(&copy);
}
END_TEST

START_TEST(a_wrong_size_is_refused) {
  const size_t size = cell_encoded_size(&cell, &model);
  const size_t sizes[] = {0, 3, 16, size / 2, size - 1, size + 1};
  cell_encode(&cell, &model, bytes);
  ck_assert(decodes(size));
  for (int k = 0; k < LENGTH(sizes); k++)
    ck_assert(!decodes(sizes[k]));
}
END_TEST

START_TEST(fields_are_found_by_their_names) {
  const struct field later[] = {{.name = "new"}, {.name = "balsara"}, {.name = "omega"}};
  struct model extended = model;
  extended.fields = (struct field_registry){0};
  extended.field_count = 0;
  uint32_t first;
  ck_assert(model_add_fields(&extended, later, 3, &first, &error));
  const size_t size = cell_encoded_size(&cell, &model);
  cell_encode(&cell, &model, bytes);
  struct cell copy = {0};
  ck_assert(cell_decode(&copy, &extended, 0, bytes, size, &error));
  for (size_t i = 0; i < COUNT; i++) {
    const float *old = particles_fields(&model, &cell.particles, i);
    const float *found = particles_fields(&extended, &copy.particles, i);
    ck_assert(found[0] == 0 && found[1] == old[1] && found[2] == old[0]);
  }

  cell_encode(&copy, &extended, bytes);
  ck_assert(!decodes(cell_encoded_size(&copy, &extended)));
  ck_assert_ptr_nonnull(strstr(error.message, "this scheme lacks: new:4"));
  cell_free(&copy);
}
END_TEST

START_TEST(a_broken_tree_is_refused) {
  for (uint32_t index = 0; index < cell.node_count; index++) {
    struct span *span = &cell.nodes[index].span;
    uint32_t *const members[] = {&span->first, &span->count, &span->skip};
    const uint32_t changes[] = {1, UINT32_MAX, 1U << 31};
    for (size_t k = 0; k < 9; k++) {
      *members[k / 3] += changes[k % 3];
      cell_encode(&cell, &model, bytes);
      ck_assert_msg(!decodes(cell_encoded_size(&cell, &model)), "change %zu to branch %u", k,
                    index);
      *members[k / 3] -= changes[k % 3];
    }
  }
}
END_TEST

START_TEST(an_impossible_particle_is_refused) {
  struct particle *p = &cell.particles.items[77];
  struct particle broken[] = {*p, *p, *p, *p};
  broken[0].position[2] = NAN;
  broken[1].bin = 64;
  broken[2].support = 0;
  broken[3].start = 1;
  for (int k = 0; k < LENGTH(broken); k++) {
    *p = broken[k];
    cell_encode(&cell, &model, bytes);
    ck_assert(!decodes(cell_encoded_size(&cell, &model)));
  }
}
END_TEST

static struct view replicate(const struct extract *extract) {
  struct view replica = {0};
  for (uint32_t loop = 0; loop < 2; loop++) {
    const size_t size = extract_write(extract, &cell.view, &model, loop, bytes);
    ck_assert_uint_le(size, extract_most_size(extract, &model, loop));
    struct view refused = {0};
    ck_assert(!replica_read(loop ? &replica : &refused, &model, loop, bytes, size - 1, &error));
    replica_free(&refused);
    ck_assert(replica_read(&replica, &model, loop, bytes, size, &error));
  }
  return replica;
}

START_TEST(a_replica_has_just_the_particles_within_reach) {
  show_cell(&cell, &model, 1);
  const struct source *sources = cell.view.sources;
  const double *centre = sources[0].motion.position;
  struct region region = {box_empty(), 0.03F};
  box_add(&region.box, centre);
  struct extract extract = {0};
  ck_assert(extract_choose(&extract, &cell.view, &(struct regions){&region, 1, 1}, 0, &error));
  struct view replica = replicate(&extract);

  size_t count = 0;
  for (uint32_t i = 0; i < COUNT; i++) {
    const double *x = sources[i].motion.position;
    const double r = hypot(hypot(x[0] - centre[0], x[1] - centre[1]), x[2] - centre[2]);
    if (r > REGION_MARGIN * fmaxf(region.reach, sources[i].state.support))
      continue;
    ck_assert_uint_lt(count, extract.particles.count);
    ck_assert_uint_eq(extract.particles.items[count], i);
    ck_assert_mem_eq(&replica.sources[count], &sources[i], sizeof *sources);
    ck_assert_float_ge(replica.nodes[0].support, sources[i].state.support);
    count++;
  }
  ck_assert(count > 1 && count < COUNT / 2 && count == replica.nodes[0].span.count);
  replica_free(&replica);
  extract_free(&extract);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_checked_fixture(tests, make_cell, free_cell);
  tcase_add_test(tests, a_cell_comes_back_whole);
  tcase_add_test(tests, a_wrong_size_is_refused);
  tcase_add_test(tests, fields_are_found_by_their_names);
  tcase_add_test(tests, a_broken_tree_is_refused);
  tcase_add_test(tests, an_impossible_particle_is_refused);
  tcase_add_test(tests, a_replica_has_just_the_particles_within_reach);
}
