/* A lot has a group for each of this node's cells that it feeds, and one for each other node. The
 * order in which a cell gets its particles varies, and does not affect its tree. */
#include "actors/layout/distribute.h"

#include "actors/layout/shuffle.h"
#include "actors/layout/slots.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"
#include "sph/cell/cell.h"

#include <stdlib.h>
#include <string.h>

enum {
  PACKET_BITS = 11,
  MOST_PREFETCHED = 16
};

struct new_cell {
  _Atomic(struct group *) arrivals;
  atomic_size_t arriving; /* particles in those */
  uint32_t id;
  struct particles particles;
};

struct distribution {
  struct grouping grouping;
  struct job pack, unpack, gather, build;
  struct node *node;
  const struct grid *grid;
  struct new_cell *cells; /* this node's */
  uint32_t cell_count;
  uint32_t *keys; /* by cell: its place among those, or else their number plus its node's bin */
  struct shuffle shuffle;
  _Atomic(struct lot *) leaving; /* those with groups for other nodes */
  struct ARRAY_OF(struct lot *) packing;
  struct packets arrived;
  double progress;
};

/* An item of a packet. */
struct routed_particle {
  struct particle particle;
  uint32_t cell;
  float fields[];
};

static size_t routed_size(const struct model *model) {
  const size_t alignment = _Alignof(struct routed_particle);
  const size_t size = offsetof(struct routed_particle, fields) + model->field_count * sizeof(float);
  return (size + alignment - 1) / alignment * alignment;
}

static uint32_t key_of(const struct grouping *grouping, uint32_t cell) {
  return CONTAINER_OF(grouping, const struct distribution, grouping)->keys[cell];
}

bool distribution_add(struct distribution *self, struct lot *lot, struct error *error) {
  if (!lot_group(lot, &self->grouping, error)) {
    lot_release(lot);
    return false;
  }
  size_t staying = 0;
  for (struct group *group = lot->groups.items; group < lot->groups.items + lot->groups.count;
       group++) {
    if (group->key >= self->cell_count) {
      group->place = shuffle_reserve(&self->shuffle, group->key - self->cell_count, group->count);
      continue;
    }
    struct new_cell *cell = &self->cells[group->key];
    group->next = atomic_exchange(&cell->arrivals, group);
    cell->arriving += group->count;
    staying++;
  }
  const bool leaves = staying < lot->groups.count;
  lot->users = staying + leaves;
  if (leaves)
    lot->next = atomic_exchange(&self->leaving, lot);
  return true;
}

static void pack_group(const struct distribution *self, const struct group *group) {
  const struct model *model = &self->node->model;
  const struct lot *lot = group->lot;
  for (uint32_t k = 0; k < group->count; k++) {
    const uint32_t i = group->members[k];
    struct routed_particle *routed =
        shuffle_item(&self->shuffle, group->key - self->cell_count, group->place + k);
    routed->particle = lot->particles.items[i];
    routed->cell = lot->cells[i];
    memcpy(routed->fields, particles_fields(model, &lot->particles, i),
           model->field_count * sizeof(float));
  }
}

static bool pack_lot(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker, (void)error;
  const struct distribution *self = CONTAINER_OF(job, struct distribution, pack);
  struct lot *lot = self->packing.items[part];
  for (size_t k = 0; k < lot->groups.count; k++)
    if (lot->groups.items[k].key >= self->cell_count)
      pack_group(self, &lot->groups.items[k]);
  lot_release(lot);
  self->packing.items[part] = NULL;
  return true;
}

static bool unpack_lot(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  struct distribution *self = CONTAINER_OF(job, struct distribution, unpack);
  const struct model *model = &self->node->model;
  struct packet *packet = self->arrived.items[part];
  const size_t size = self->shuffle.item_size, count = packet->size / size;
  struct lot *lot = lot_create(count, error);
  if (!lot || !particles_reserve(model, &lot->particles, count, error)) {
    lot_release(lot);
    return false;
  }
  for (size_t k = 0; k < count; k++) {
    const struct routed_particle *routed =
        (const struct routed_particle *)(packet->bytes + k * size);
    lot->cells[k] = routed->cell;
    particles_put(model, &lot->particles, &routed->particle, routed->fields);
  }
  free(packet);
  self->arrived.items[part] = NULL;
  return distribution_add(self, lot, error);
}

static bool pack_leaving(struct distribution *self, struct error *error) {
  self->packing.count = 0;
  for (struct lot *lot; (lot = self->leaving); self->leaving = lot->next) {
    /* NOLINTNEXTLINE(bugprone-sizeof-expression) */
    if (!ARRAY_APPEND(&self->packing, lot, error))
      return false;
  }
  return shuffle_allocate(&self->shuffle, error) &&
         node_run_job(self->node, &self->pack, self->packing.count, error);
}

bool distribution_exchange(struct distribution *self, struct error *error) {
  if (self->node->size == 1)
    return true;
  if (!pack_leaving(self, error) || !shuffle_exchange(&self->shuffle, 1, &self->arrived, error) ||
      !node_run_job(self->node, &self->unpack, self->arrived.count, error))
    return false;
  self->arrived.count = 0;
  shuffle_close(&self->shuffle);
  return shuffle_open(&self->shuffle, error);
}

/* An input in no order of space gives small groups, whose every particle misses the cache. */
static void prefetch_group(const struct model *model, const struct group *group) {
  if (group->next) {
    fetch_ahead(group->next->next, 0);
    fetch_ahead(group->next->members, 0);
    fetch_ahead(group->next->lot, 0);
  }
  const struct particles *particles = &group->lot->particles;
  for (uint32_t k = 0; k < min_whole(group->count, MOST_PREFETCHED); k++) {
    fetch_ahead(&particles->items[group->members[k]], 0);
    fetch_ahead(&particles->items[group->members[k]], sizeof *particles->items - 1);
    fetch_ahead(particles_fields(model, particles, group->members[k]), 0);
  }
}

static bool fetch_arrivals(const struct model *model, struct new_cell *cell, struct error *error) {
  struct particles *particles = &cell->particles;
  if (!particles_reserve(model, particles, particles->count + cell->arriving, error))
    return false;
  for (struct group *group = cell->arrivals, *next; group; group = next) {
    next = group->next;
    if (next)
      prefetch_group(model, next);
    for (uint32_t k = 0; k < group->count; k++)
      particles_assign(model, particles, particles->count++, &group->lot->particles,
                       group->members[k]);
    lot_release(group->lot);
  }
  cell->arrivals = NULL;
  cell->arriving = 0;
  return true;
}

/* To grow a cell in steps would leave holes in the memory of each worker that did. So one that is
 * still far smaller than its samples suggest gets room to go on growing at its present rate. */
static size_t likely_size(const struct distribution *self, const struct new_cell *cell) {
  const size_t count = cell->particles.count + cell->arriving;
  const double sampled = (double)self->grid->cells.items[cell->id].samples *
                         particles_per_sample(self->node->model.cell_particles);
  if (count <= cell->particles.capacity || self->progress == 1 || (double)count > 0.6 * sampled)
    return count;
  return (size_t)fmin(1.06 * (double)count / self->progress, 2 * sampled);
}

static bool gather_cell(struct job *job, size_t place, uint32_t worker, struct error *error) {
  (void)worker;
  const struct distribution *self = CONTAINER_OF(job, struct distribution, gather);
  const struct model *model = &self->node->model;
  struct new_cell *cell = &self->cells[place];
  return particles_reserve(model, &cell->particles, likely_size(self, cell), error) &&
         fetch_arrivals(model, cell, error);
}

bool distribution_gather(struct distribution *self, double progress, struct error *error) {
  self->progress = progress;
  return node_run_job(self->node, &self->gather, self->cell_count, error);
}

static bool build_cell(struct job *job, size_t place, uint32_t worker, struct error *error) {
  (void)worker;
  const struct distribution *self = CONTAINER_OF(job, struct distribution, build);
  struct node *node = self->node;
  struct new_cell *own = &self->cells[place];
  if (!fetch_arrivals(&node->model, own, error))
    return false;
  struct cell cell = {.particles = own->particles};
  own->particles = (struct particles){0};
  if (!cell_build(&cell, &node->model, node->round.now, error)) {
    cell_free(&cell);
    return false;
  }
  if (node->round.number == 0 && node->round.now == 0)
    cell_estimate_supports(&cell, &node->model);
  return slot_put_cell(node, own->id, &cell, error);
}

bool distribution_finish(struct distribution *self, struct error *error) {
  struct node *node = self->node;
  const struct grid *grid = self->grid;
  if (!slots_create(node, (uint32_t)grid->cells.count, error))
    return false;
  grid_count_halves(grid, node->directory.lower_cells);
  for (uint32_t id = 0; id < grid->cells.count; id++)
    slot_put_owner(node, id, (uint32_t)grid->cells.items[id].holder);
  return node_run_job(node, &self->build, self->cell_count, error) && slots_announce(node, error);
}

static bool list_cells(struct distribution *self, struct error *error) {
  const struct node *node = self->node;
  const struct grid *grid = self->grid;
  uint32_t own = 0;
  for (size_t id = 0; id < grid->cells.count; id++)
    own += grid->cells.items[id].holder == node->rank;
  self->cells = allocate(own, sizeof *self->cells, error);
  self->keys = allocate(grid->cells.count, sizeof *self->keys, error);
  if (!self->cells || !self->keys)
    return false;
  for (uint32_t id = 0; id < grid->cells.count; id++) {
    const uint32_t holder = (uint32_t)grid->cells.items[id].holder;
    const uint32_t bin = (holder + node->size - node->rank) % node->size;
    self->keys[id] = bin > 0 ? own + bin : self->cell_count;
    if (bin == 0)
      self->cells[self->cell_count++].id = id;
  }
  return true;
}

struct distribution *distribution_create(struct node *node, const struct grid *grid,
                                         struct error *error) {
  struct distribution *self = allocate(1, sizeof *self, error);
  if (!self)
    return NULL;
  const enum task_kind kind = node->round.number == 0 ? TASK_INPUT : TASK_REDISTRIBUTE;
  *self = (struct distribution){
      .grouping = {key_of},
      .pack = {kind, pack_lot},
      .unpack = {kind, unpack_lot},
      .gather = {kind, gather_cell},
      .build = {TASK_REBUILD, build_cell},
      .node = node,
      .grid = grid,
      .shuffle = {node, kind, routed_size(&node->model), PACKET_BITS, .bin_count = node->size},
  };
  if (list_cells(self, error) && shuffle_open(&self->shuffle, error))
    return self;
  distribution_destroy(self);
  return NULL;
}

void distribution_destroy(struct distribution *self) {
  if (!self)
    return;
  for (uint32_t place = 0; place < self->cell_count; place++) {
    for (struct group *group = self->cells[place].arrivals, *next; group; group = next) {
      next = group->next;
      lot_release(group->lot);
    }
    particles_free(&self->cells[place].particles);
  }
  for (struct lot *lot = self->leaving, *next; lot; lot = next) {
    next = lot->next;
    lot_release(lot);
  }
  for (size_t k = 0; k < self->packing.count; k++)
    lot_release(self->packing.items[k]);
  free(self->packing.items);
  packets_free(&self->arrived);
  shuffle_close(&self->shuffle);
  free(self->keys);
  free(self->cells);
  free(self);
}
