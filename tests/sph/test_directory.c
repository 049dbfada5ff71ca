#include "cell_sample.h"

#include "sph/domain/directory.h"

#include <stdlib.h>

enum {
  CELLS = 23,
  PARTICLES = 6,
  BIN = TIMELINE_BINS - 2,
  IMAGES = 7 * 7 * 7
};

static const tick_t NOW = (tick_t)1 << BIN;

/* Every third cell is idle at NOW, every second is `own`, and the first reaches across the box. */
struct world {
  struct model model;
  struct cell cells[CELLS];
  struct directory directory;
  struct contacts found;
  struct error error;
};

static bool is_due(uint32_t cell) {
  return cell % 3 != 2;
}

static void world_init(struct world *world, int number) {
  *world = (struct world){.model = sample_model(number % 2)};
  uint64_t seed = (uint64_t)number;
  ck_assert(directory_init(&world->directory, CELLS, &world->error));
  for (uint32_t id = 0; id < CELLS; id++) {
    const double width = id == 0 ? 1 : random_between(&seed, 0.02, 0.3);
    world->cells[id] = sample_cell(&world->model, &seed, PARTICLES, width, BIN + !is_due(id));
    const struct summary summary = cell_summary(&world->cells[id], &world->model);
    world->directory.cells[id].own = id % 2 == 0;
    directory_set(&world->directory, id, &summary);
  }
  directory_refresh(&world->directory, &world->model, 0);
}

static void world_free(struct world *world) {
  for (uint32_t id = 0; id < CELLS; id++)
    cell_free(&world->cells[id]);
  directory_free(&world->directory);
  free(world->found.items);
}

static struct query ask(struct world *world) {
  world->found.count = 0;
  return (struct query){&world->directory, &world->model, NOW, &world->found, &world->error};
}

static bool was_found(const struct world *world, uint32_t cell, const double shift[3]) {
  size_t times = 0;
  for (size_t k = 0; k < world->found.count; k++) {
    const struct contact *c = &world->found.items[k];
    times += c->cell == cell && c->shift[0] == shift[0] && c->shift[1] == shift[1] &&
             c->shift[2] == shift[2];
  }
  if (times > 1)
    ck_abort_msg("cell %u was found %zu times", cell, times);
  return times == 1;
}

static bool interact(const struct world *world, uint32_t consumer, uint32_t source,
                     const double shift[3]) {
  const struct model *model = &world->model;
  const struct interval time = interval_between(model, 0, NOW);
  for (size_t pair = 0; pair < (size_t)PARTICLES * PARTICLES; pair++) {
    const struct particle *p = &world->cells[consumer].particles.items[pair / PARTICLES];
    const struct particle *q = &world->cells[source].particles.items[pair % PARTICLES];
    double x[3];
    double y[3];
    predict_position(model, p, time, x);
    predict_position(model, q, time, y);
    double squared = 0;
    for (size_t k = 0; k < 3; k++)
      squared += pow(x[k] - y[k] - shift[k], 2);
    const float reach = fmaxf(predict_support(model, p, time), predict_support(model, q, time));
    if (bin_is_active(p->bin, NOW) && sqrt(squared) < reach)
      return true;
  }
  return false;
}

START_TEST(sources_include_every_image_within_reach) {
  struct world world;
  world_init(&world, _i);
  size_t listed = 0;
  for (uint32_t consumer = 0; consumer < CELLS; consumer++) {
    const struct query query = ask(&world);
    ck_assert(!is_due(consumer) || directory_sources(&query, consumer));
    listed += world.found.count;
    for (int k = 0; k < CELLS * IMAGES; k++) {
      const uint32_t source = (uint32_t)(k / IMAGES);
      const int image[3] = {k % 7 - 3, k / 7 % 7 - 3, k / 49 % 7 - 3};
      const double shift[3] = {image[0], image[1], image[2]};
      const bool exists = world.model.period[0] > 0 || k % IMAGES == IMAGES / 2;
      if (exists && !was_found(&world, source, shift) && interact(&world, consumer, source, shift))
        ck_abort_msg("cell %u misses an image of cell %u", consumer, source);
    }
  }
  ck_assert(world.model.period[0] > 0 || listed < (size_t)CELLS * CELLS / 2);
  world_free(&world);
}
END_TEST

/* A cell would wait for ever for a message that the other end does not know it must send. */
START_TEST(both_ends_agree) {
  struct world world;
  world_init(&world, _i);
  struct contacts sources = {0};
  size_t from_consumers = 0, from_sources = 0;
  for (uint32_t id = 0; id < CELLS; id++) {
    struct query query = ask(&world);
    ck_assert(directory_consumers(&query, id));
    from_sources += world.found.count;
    if (!is_due(id))
      continue;
    query.found = &sources;
    sources.count = 0;
    ck_assert(directory_sources(&query, id));
    from_consumers += sources.count;
    for (const struct contact *c = sources.items; c < sources.items + sources.count; c++) {
      query = ask(&world);
      ck_assert(directory_consumers(&query, c->cell) && was_found(&world, id, c->shift));
      query = ask(&world);
      ck_assert(directory_idle_sources(&query, id));
      ck_assert(was_found(&world, c->cell, c->shift) == (!is_due(c->cell) && c->cell % 2 == 0));
    }
  }
  ck_assert_uint_eq(from_sources, from_consumers);
  free(sources.items);
  world_free(&world);
}
END_TEST

START_TEST(due_cells_are_those_with_the_first_time) {
  struct world world;
  world_init(&world, 0);
  ck_assert_uint_eq(directory_next(&world.directory), NOW);
  directory_make_due(&world.directory, &world.model, 5, NOW);
  directory_refresh(&world.directory, &world.model, NOW);
  struct query query = ask(&world);
  ck_assert(directory_due(&query));
  for (uint32_t id = 0; id < CELLS; id++)
    ck_assert(was_found(&world, id, (double[3]){0}) == (is_due(id) || id == 5));
  ck_assert_uint_eq(directory_due_cells(&world.directory), world.found.count);
  size_t due = 0;
  for (uint32_t k = 0; k < CELLS * PARTICLES; k++)
    due += k / PARTICLES == 5 ||
           bin_is_active(world.cells[k / PARTICLES].particles.items[k % PARTICLES].bin, NOW);
  ck_assert_uint_eq(directory_due_particles(&world.directory), due);

  /* With none of its own cells idle, a node has no use for the others'. */
  for (uint32_t id = 0; id < CELLS; id++)
    directory_make_due(&world.directory, &world.model, id, NOW);
  directory_refresh(&world.directory, &world.model, NOW);
  query = ask(&world);
  ck_assert(directory_due(&query));
  for (uint32_t id = 0; id < CELLS; id++)
    ck_assert(was_found(&world, id, (double[3]){0}) == (id % 2 == 0));
  ck_assert_uint_eq(directory_due_cells(&world.directory), CELLS);
  world_free(&world);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, sources_include_every_image_within_reach, 0, 4);
  tcase_add_loop_test(tests, both_ends_agree, 0, 6);
  tcase_add_test(tests, due_cells_are_those_with_the_first_time);
}
