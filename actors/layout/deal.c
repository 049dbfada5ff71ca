#include "actors/layout/deal.h"

#include "actors/cell/cell_actor.h"
#include "actors/layout/seats.h"
#include "runtime/container.h"
#include "sph/memory.h"

#include <stdlib.h>

bool deal_grid(struct node *node, const struct samples *own, uint32_t cell_particles,
               struct grid *grid, struct error *error) {
  const size_t whole = sizeof *own->items * GRID_SAMPLES_PER_CELL * node->directory.count;
  struct packet *all =
      node_gather_about(node, whole, own->items, own->count * sizeof *own->items, NULL, error);
  const bool built = all && grid_build(grid, (struct sample *)all->bytes,
                                       all->size / sizeof *own->items, cell_particles, error);
  free(all);
  return built;
}

struct deal {
  struct shuffle shuffle;
  struct cell_job build;
  struct node *node;
  struct dealer *dealer;
};

static bool produce(struct shuffle *shuffle, struct batch *batch, struct error *error) {
  const struct deal *deal = CONTAINER_OF(shuffle, struct deal, shuffle);
  struct dealt_particle *particles = batch->items;
  if (!deal->dealer->draw(deal->dealer, particles, &batch->count, error))
    return false;
  for (size_t k = 0; k < batch->count; k++)
    batch->nodes[k] = deal->node->seats[particles[k].cell].owner;
  return true;
}

static bool consume(struct shuffle *shuffle, const void *items, size_t count, struct error *error) {
  const struct seat *seats = CONTAINER_OF(shuffle, struct deal, shuffle)->node->seats;
  const struct dealt_particle *particles = items;
  for (size_t k = 0; k < count; k++) {
    struct particles *home = &seats[particles[k].cell].cell->cell.particles;
    if (!ARRAY_APPEND(home, particles[k].particle, error))
      return false;
  }
  return true;
}

static bool build(struct cell_job *job, uint32_t id, struct cell *cell, struct error *error) {
  (void)id;
  const struct node *node = CONTAINER_OF(job, struct deal, build)->node;
  if (!cell_build(cell, &node->model, node->round.now, error))
    return false;
  if (node->round.number == 0 && node->round.now == 0)
    cell_estimate_supports(cell, &node->model);
  return true;
}

bool deal_particles(struct node *node, const struct grid *grid, struct dealer *dealer,
                    struct error *error) {
  bool seated = seats_create(node, (uint32_t)grid->cells.count, error);
  for (uint32_t id = 0; seated && id < grid->cells.count; id++) {
    const uint32_t owner = (uint32_t)grid->cells.items[id].holder;
    seated = owner == node->rank ? seat_cell(node, id, &(struct cell){0}, error)
                                 : seat_proxy(node, id, owner, error);
  }
  struct deal deal = {
      {sizeof(struct dealt_particle), produce, consume}, {TASK_REBUILD, build}, node, dealer};
  return seated && shuffle_run(node, &deal.shuffle, error) &&
         node_for_each_cell(node, &deal.build, error) && seats_announce(node, error);
}

/* The old cells' particles, which are freed as they are drawn. */
struct old_cells {
  struct dealer dealer;
  struct node *node;
  struct grid grid;
  struct {
    struct particles *items;
    size_t count, capacity;
  } hands;
};

/* Where the particle is now, inside the box. Its stored position moves by the same periods. */
static void bring_home(const struct node *node, struct particle *p, double position[3]) {
  double predicted[3];
  predict_position(&node->model, p, model_elapsed(&node->model, p->start, node->round.now),
                   predicted);
  for (size_t axis = 0; axis < 3; axis++)
    position[axis] = predicted[axis];
  model_wrap(&node->model, position);
  for (size_t axis = 0; axis < 3; axis++)
    p->position[axis] += position[axis] - predicted[axis];
}

static bool draw_old(struct dealer *dealer, struct dealt_particle *particles, size_t *count,
                     struct error *error) {
  (void)error;
  struct old_cells *old = CONTAINER_OF(dealer, struct old_cells, dealer);
  for (*count = 0; *count < SHUFFLE_BATCH && old->hands.count > 0; (*count)++) {
    struct particles *hand = &old->hands.items[old->hands.count - 1];
    struct dealt_particle *dealt = &particles[*count];
    double position[3];
    dealt->particle = hand->items[--hand->count];
    bring_home(old->node, &dealt->particle, position);
    dealt->cell = grid_locate(&old->grid, position);
    if (hand->count == 0) {
      free(hand->items);
      old->hands.count--;
    }
  }
  return true;
}

static bool pick_up(struct old_cells *old, struct cell *cell, struct samples *samples,
                    struct error *error) {
  const struct node *node = old->node;
  for (size_t i = 0; i < cell->particles.count; i++) {
    if (!grid_wants(cell->particles.items[i].id, node->model.cell_particles))
      continue;
    struct particle copy = cell->particles.items[i];
    struct sample sample = {.holder = node->rank};
    bring_home(node, &copy, sample.position);
    if (!ARRAY_APPEND(samples, sample, error))
      return false;
  }
  if (!ARRAY_APPEND(&old->hands, cell->particles, error))
    return false;
  cell->particles = (struct particles){0};
  return true;
}

bool deal_again(struct node *node, struct error *error) {
  struct old_cells old = {.dealer = {draw_old}, .node = node};
  struct samples samples = {0};
  bool dealt = true;
  for (uint32_t id = 0; dealt && id < node->directory.count; id++)
    dealt = !node->seats[id].cell || pick_up(&old, &node->seats[id].cell->cell, &samples, error);
  dealt = dealt && deal_grid(node, &samples, node->model.cell_particles, &old.grid, error) &&
          deal_particles(node, &old.grid, &old.dealer, error);

  for (size_t k = 0; k < old.hands.count; k++)
    free(old.hands.items[k].items);
  free(old.hands.items);
  free(samples.items);
  grid_free(&old.grid);
  return dealt;
}
