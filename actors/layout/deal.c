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
    fetch_ahead(home->items + home->count, 64); /* for its next arrival */
    fetch_ahead(home->items + home->count, 128);
  }
  return true;
}

static bool build(struct cell_job *job, uint32_t id, struct cell *cell, struct error *error) {
  const struct deal *deal = CONTAINER_OF(job, struct deal, build);
  const struct node *node = deal->node;
  struct dealer *dealer = deal->dealer;
  if ((dealer->top_up && !dealer->top_up(dealer, id, &cell->particles, error)) ||
      !cell_build(cell, &node->model, node->round.now, error))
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
