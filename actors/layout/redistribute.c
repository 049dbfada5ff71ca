/* The workers sort each old cell into buckets, one for each new cell. The coordinator then touches
 * only the particles that change node: the others' buckets are handed over whole. */
#include "actors/cell/jobs.h"
#include "actors/layout/bisect.h"
#include "actors/layout/distribute.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

struct bucket {
  uint32_t cell; /* the new one */
  size_t size;
  struct particles particles;
  struct bucket *next; /* in the same list, or among those that leave */
};

/* What comes of one old cell. */
struct old_cell {
  size_t kind;
  struct samples samples;
  struct ARRAY_OF(struct bucket) buckets;
};

struct redistribution {
  struct particle_supply supply;
  struct cell_job sample, sort;
  struct node *node;
  struct grid grid;
  struct old_cell *old_cells; /* by old cell */
  size_t old_count;
  struct bucket **arrivals; /* by new cell */
  struct bucket *leaving;
};

/* Where the particle is now, inside the box. Its stored position moves by the same periods. */
static void bring_home(const struct node *node, struct particle *p, double position[3]) {
  double predicted[3];
  predict_position(&node->model, p, since_start(&node->model, p, node->round.now), predicted);
  for (size_t axis = 0; axis < 3; axis++)
    position[axis] = predicted[axis];
  model_wrap(&node->model, position);
  for (size_t axis = 0; axis < 3; axis++)
    p->position[axis] += position[axis] - predicted[axis];
}

static bool sample_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  const struct redistribution *self = CONTAINER_OF(job, struct redistribution, sample);
  const struct node *node = self->node;
  const struct particles *particles = &actor->cell.particles;
  struct old_cell *old = &self->old_cells[actor->id];
  old->kind = kind_of_type(particles->items[0].type);
  for (size_t i = 0; i < particles->count; i++) {
    if (!grid_wants(particles->items[i].id, node->model.cell_particles))
      continue;
    struct particle copy = particles->items[i];
    struct sample sample = {.holder = node->rank};
    bring_home(node, &copy, sample.position);
    if (!ARRAY_APPEND(&old->samples, sample, error))
      return false;
  }
  return true;
}

static bool make_grid(struct redistribution *self, struct error *error) {
  const struct model *model = &self->node->model;
  struct samples all[KINDS] = {0};
  bool made = node_for_each_cell(self->node, &self->sample, error);
  for (const struct old_cell *old = self->old_cells; old < self->old_cells + self->old_count; old++)
    for (size_t k = 0; made && k < old->samples.count; k++)
      made = ARRAY_APPEND(&all[old->kind], old->samples.items[k], error);
  made = made && bisect_grid(self->node, all, model->setting.of_type, model->cell_particles,
                             &self->grid, error);
  for (size_t kind = 0; kind < KINDS; kind++)
    free(all[kind].items);
  return made;
}

/* Finds each particle's bucket, and counts it in that bucket's size. */
static bool assign_buckets(const struct redistribution *self, struct old_cell *old,
                           const struct particles *particles, uint32_t *bucket_of,
                           struct error *error) {
  uint32_t bucket = 0;
  for (size_t i = 0; i < particles->count; i++) {
    double position[3];
    bring_home(self->node, &particles->items[i], position);
    const struct bucket fresh = {.cell = grid_locate(&self->grid, position, old->kind == KIND_GAS)};
    if (i == 0 || old->buckets.items[bucket].cell != fresh.cell)
      for (bucket = 0;
           bucket < old->buckets.count && old->buckets.items[bucket].cell != fresh.cell;)
        bucket++;
    if (bucket == old->buckets.count && !ARRAY_APPEND(&old->buckets, fresh, error))
      return false;
    old->buckets.items[bucket].size++;
    bucket_of[i] = bucket;
  }
  return true;
}

static bool sort_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  const struct redistribution *self = CONTAINER_OF(job, struct redistribution, sort);
  struct old_cell *old = &self->old_cells[actor->id];
  struct cell *cell = &actor->cell;
  uint32_t *bucket_of = allocate(cell->particles.count, sizeof *bucket_of, error);
  bool sorted = bucket_of && assign_buckets(self, old, &cell->particles, bucket_of, error);
  const struct model *model = &self->node->model;
  struct bucket *buckets = old->buckets.items;
  for (size_t k = 0; sorted && k < old->buckets.count; k++)
    sorted = particles_reserve(model, &buckets[k].particles, buckets[k].size, error);
  for (size_t i = 0; sorted && i < cell->particles.count; i++)
    particles_copy(model, &buckets[bucket_of[i]].particles, &cell->particles, i);
  free(bucket_of);
  cell_free(cell);
  return sorted;
}

static bool link_buckets(struct redistribution *self, struct error *error) {
  self->arrivals = allocate(self->grid.cells.count, sizeof(struct bucket *), error);
  for (size_t id = 0; self->arrivals && id < self->old_count; id++)
    for (size_t k = 0; k < self->old_cells[id].buckets.count; k++) {
      struct bucket *bucket = &self->old_cells[id].buckets.items[k];
      const bool stays = self->grid.cells.items[bucket->cell].holder == self->node->rank;
      struct bucket **list = stays ? &self->arrivals[bucket->cell] : &self->leaving;
      bucket->next = *list;
      *list = bucket;
    }
  return self->arrivals != NULL;
}

static bool next_leaving(struct particle_supply *supply, struct routed_particle *particles,
                         size_t *count, struct error *error) {
  (void)error;
  struct redistribution *self = CONTAINER_OF(supply, struct redistribution, supply);
  for (*count = 0; *count < SHUFFLE_BATCH && self->leaving; (*count)++) {
    struct bucket *bucket = self->leaving;
    const size_t i = --bucket->particles.count;
    *particles = (struct routed_particle){bucket->particles.items[i], bucket->cell};
    memcpy(particles + 1, particles_fields(&self->node->model, &bucket->particles, i),
           supply->field_count * sizeof(float));
    particles = routed_at(particles, routed_size(supply->field_count), 1);
    if (bucket->particles.count == 0) {
      particles_free(&bucket->particles);
      self->leaving = bucket->next;
    }
  }
  return true;
}

static bool add_arrivals(struct particle_supply *supply, uint32_t cell, struct particles *particles,
                         struct error *error) {
  const struct redistribution *self = CONTAINER_OF(supply, struct redistribution, supply);
  const struct model *model = &self->node->model;
  struct bucket *list = self->arrivals[cell];
  size_t count = particles->count;
  for (const struct bucket *bucket = list; bucket; bucket = bucket->next)
    count += bucket->particles.count;
  if (!particles_reserve(model, particles, count, error))
    return false;
  for (struct bucket *bucket = list; bucket; bucket = bucket->next) {
    for (size_t i = 0; i < bucket->particles.count; i++)
      particles_copy(model, particles, &bucket->particles, i);
    particles_free(&bucket->particles);
  }
  return true;
}

bool redistribute(struct node *node, struct error *error) {
  struct redistribution self = {
      .supply = {next_leaving, add_arrivals, node->model.field_count},
      .sample = {TASK_REBUILD, sample_cell},
      .sort = {TASK_REBUILD, sort_cell},
      .node = node,
      .old_cells = allocate(node->directory.count, sizeof *self.old_cells, error),
      .old_count = node->directory.count,
  };
  if (!self.old_cells)
    return false;
  const bool distributed = make_grid(&self, error) && node_for_each_cell(node, &self.sort, error) &&
                           link_buckets(&self, error) &&
                           distribute_particles(node, &self.grid, &self.supply, error);
  for (struct old_cell *old = self.old_cells; old < self.old_cells + self.old_count; old++) {
    for (size_t k = 0; k < old->buckets.count; k++)
      particles_free(&old->buckets.items[k].particles);
    free(old->buckets.items);
    free(old->samples.items);
  }
  free(self.old_cells);
  free(self.arrivals);
  grid_free(&self.grid);
  return distributed;
}
