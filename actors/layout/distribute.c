#include "actors/layout/distribute.h"

#include "actors/cell/jobs.h"
#include "actors/layout/slots.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

struct distribution {
  struct shuffle shuffle;
  struct cell_job build;
  struct node *node;
  struct particle_supply *supply;
};

static bool produce(struct shuffle *shuffle, struct batch *batch, struct error *error) {
  const struct distribution *distribution = CONTAINER_OF(shuffle, struct distribution, shuffle);
  struct routed_particle *particles = batch->items;
  if (!distribution->supply->next_batch(distribution->supply, particles, &batch->count, error))
    return false;
  for (size_t k = 0; k < batch->count; k++)
    batch->nodes[k] =
        distribution->node->slots[routed_at(particles, shuffle->item_size, k)->cell].owner;
  return true;
}

static bool consume(struct shuffle *shuffle, const void *items, size_t count, struct error *error) {
  const struct distribution *distribution = CONTAINER_OF(shuffle, struct distribution, shuffle);
  const struct node *node = distribution->node;
  for (size_t k = 0; k < count; k++) {
    const struct routed_particle *routed =
        (const struct routed_particle *)((const uint8_t *)items + k * shuffle->item_size);
    const float *fields = distribution->supply->field_count ? (const float *)(routed + 1) : NULL;
    struct particles *home = &node->slots[routed->cell].cell->cell.particles;
    if (!particles_append(&node->model, home, &routed->particle, fields, error))
      return false;
    fetch_ahead(home->items + home->count, 64); /* for its next arrival */
    fetch_ahead(home->items + home->count, 128);
  }
  return true;
}

static bool build(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  struct particle_supply *supply = CONTAINER_OF(job, struct distribution, build)->supply;
  const struct node *node = actor->node;
  struct cell *cell = &actor->cell;
  if ((supply->add_local && !supply->add_local(supply, actor->id, &cell->particles, error)) ||
      !cell_build(cell, &node->model, node->round.now, error))
    return false;
  if (node->round.number == 0 && node->round.now == 0)
    cell_estimate_supports(cell, &node->model);
  return true;
}

bool distribute_particles(struct node *node, const struct grid *grid,
                          struct particle_supply *supply, struct error *error) {
  bool placed = slots_create(node, (uint32_t)grid->cells.count, error);
  if (placed)
    grid_count_halves(grid, node->directory.lower_cells);
  for (uint32_t id = 0; placed && id < grid->cells.count; id++) {
    const uint32_t owner = (uint32_t)grid->cells.items[id].holder;
    slot_put_owner(node, id, owner);
    placed = owner != node->rank || slot_put_cell(node, id, &(struct cell){0}, error);
  }
  struct distribution distribution = {{routed_size(supply->field_count), produce, consume, NULL},
                                      {TASK_REBUILD, build},
                                      node,
                                      supply};
  return placed && slots_list_own(node, error) && shuffle_run(node, &distribution.shuffle, error) &&
         node_for_each_cell(node, &distribution.build, error) && slots_announce(node, error);
}
