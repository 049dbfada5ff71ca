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

/* Every third cell is idle at NOW, and the first reaches across the box. There are two nodes, which
 * have told each other what they must. The cells alternate between them in runs of four. */
struct world {
  struct model model;
  struct cell cells[CELLS];
  struct summary summaries[CELLS];
  struct directory nodes[2];
  struct contacts found;
  struct error error;
};

static bool is_due(uint32_t cell) {
  return cell % 3 != 2;
}

static uint32_t owner_of(uint32_t cell) {
  return cell / 4 % 2;
}

static void tell(struct world *world, uint32_t from) {
  struct directory *sender = &world->nodes[from], *receiver = &world->nodes[!from];
  const struct occasion occasion = {&world->model, space_of(&world->model), NOW, false};
  struct indices places = {0};
  ck_assert(outlines_touch(&occasion, &sender->outlines[0], &sender->outlines[1]));
  ck_assert(
      outline_select(&occasion, &sender->outlines[!from], &sender->own, &places, &world->error));
  receiver->foreign.count = 0;
  for (size_t k = places.count; k-- > 0;)
    ck_assert(ARRAY_APPEND(&receiver->foreign, sender->own.items[places.items[k]], &world->error));
  ck_assert(index_build(&receiver->foreign, INDEX_HALVES, &world->model, NOW, &world->error));
  free(places.items);
}

static void share(struct world *world, tick_t now) {
  for (uint32_t k = 0; k < 4; k++) {
    struct directory *drawn = &world->nodes[k % 2];
    index_refresh(&drawn->own, &world->model, now);
    outline_draw(&world->nodes[k / 2].outlines[k % 2], &drawn->plan, &drawn->own, &world->model,
                 now);
  }
  tell(world, 0);
  tell(world, 1);
}

static void world_init(struct world *world, int number) {
  *world = (struct world){.model = sample_model(number % 2)};
  uint64_t seed = (uint64_t)number;
  for (size_t node = 0; node < 2; node++)
    ck_assert(directory_init(&world->nodes[node], CELLS, 2, &world->error));
  for (uint32_t id = 0; id < CELLS; id++) {
    const double width = id == 0 ? 1 : random_between(&seed, 0.02, 0.3);
    world->cells[id] = sample_cell(&world->model, &seed, PARTICLES, width, BIN + !is_due(id));
    world->summaries[id] = cell_summary(&world->cells[id], &world->model);
    const struct listing listing = {.summary = world->summaries[id], .cell = id};
    ck_assert(ARRAY_APPEND(&world->nodes[owner_of(id)].own, listing, &world->error));
  }
  for (struct directory *node = world->nodes; node < world->nodes + 2; node++) {
    ck_assert(index_build(&node->own, INDEX_COMPACT, &world->model, 0, &world->error));
    node->plan = outline_plan(&node->own, &world->model, 0);
  }
  share(world, 0);
}

static void world_free(struct world *world) {
  for (uint32_t id = 0; id < CELLS; id++)
    cell_free(&world->cells[id]);
  directory_free(&world->nodes[0]);
  directory_free(&world->nodes[1]);
  free(world->found.items);
}

/* On the node that owns the cell. */
static struct query ask(struct world *world, uint32_t cell) {
  world->found.count = 0;
  return (struct query){&world->nodes[owner_of(cell)], &world->model, NOW, &world->found,
                        &world->error};
}

static bool find_consumers(struct world *world, uint32_t source) {
  const struct query query = ask(world, source);
  return directory_consumers(&query, summary_all(&world->model, &world->summaries[source], NOW));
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
    const struct query query = ask(&world, consumer);
    ck_assert(!is_due(consumer) ||
              directory_sources(&query, summary_due(&world.summaries[consumer])));
    for (size_t k = 1; k < world.found.count; k++)
      ck_assert_uint_le(world.found.items[k - 1].cell, world.found.items[k].cell);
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

/* As its owner sees it, if it were moved along x. */
static bool is_near_due(const struct world *world, uint32_t cell, double moved) {
  const struct directory *node = &world->nodes[owner_of(cell)];
  const struct space space = space_of(&world->model);
  struct region region = summary_all(&world->model, &world->summaries[cell], NOW);
  region.box = box_seen_from(&region.box, (double[3]){-moved});
  return index_has_due_near(&node->own, &space, NOW, &region) ||
         index_has_due_near(&node->foreign, &space, NOW, &region);
}

/* A cell would wait for ever for a message that the other end does not know it must send. */
START_TEST(both_ends_agree) {
  struct world world;
  world_init(&world, _i);
  struct contacts sources = {0};
  size_t from_consumers = 0, from_sources = 0;
  for (uint32_t id = 0; id < CELLS; id++) {
    ck_assert(find_consumers(&world, id));
    from_sources += world.found.count;
    if (!is_due(id))
      continue;
    struct query query = ask(&world, id);
    query.found = &sources;
    sources.count = 0;
    ck_assert(directory_sources(&query, summary_due(&world.summaries[id])));
    from_consumers += sources.count;
    for (const struct contact *c = sources.items; c < sources.items + sources.count; c++) {
      ck_assert(find_consumers(&world, c->cell) && was_found(&world, id, c->shift));
      ck_assert(is_near_due(&world, c->cell, 0));
    }
  }
  ck_assert_uint_eq(from_sources, from_consumers);
  ck_assert(is_near_due(&world, 0, 100) == (world.model.period[0] > 0));
  free(sources.items);
  world_free(&world);
}
END_TEST

START_TEST(due_cells_are_those_with_the_first_time) {
  struct world world;
  world_init(&world, 0);
  struct directory *directory = &world.nodes[0];
  ck_assert_uint_eq(directory_next(directory), NOW);
  index_make_due(&directory->own, &world.model, 2, NOW);
  share(&world, NOW);
  for (const struct listing *own = directory->own.items;
       own < directory->own.items + directory->own.count; own++)
    ck_assert((own->summary.next == NOW) == (is_due(own->cell) || own->cell == 2));
  size_t due = 0;
  for (uint32_t k = 0; k < CELLS * PARTICLES; k++)
    due += k / PARTICLES == 2 ||
           bin_is_active(world.cells[k / PARTICLES].particles.items[k % PARTICLES].bin, NOW);
  ck_assert_uint_eq(directory_due_particles(directory), due);
  ck_assert_uint_eq(directory_due_nodes(directory), 2);
  world_free(&world);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, sources_include_every_image_within_reach, 0, 4);
  tcase_add_loop_test(tests, both_ends_agree, 0, 6);
  tcase_add_test(tests, due_cells_are_those_with_the_first_time);
}
