#include "actors/cell/jobs.h"
#include "actors/layout/bisect.h"
#include "actors/layout/distribute.h"
#include "actors/layout/slots.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

struct old_cell {
  struct samples samples[KINDS]; /* an amendment may have left it with both */
};

struct redistribution {
  struct cell_job sample, dissolve;
  struct node *node;
  struct old_cell *old_cells; /* by place */
  struct grid grid;
  struct distribution *distribution;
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
  struct old_cell *old = &self->old_cells[cell_actor_place(actor)];
  for (size_t i = 0; i < particles->count; i++) {
    fetch_ahead(&particles->items[i].id, 32 * sizeof *particles->items);
    if (!grid_wants(particles->items[i].id, node->model.cell_particles))
      continue;
    struct particle copy = particles->items[i];
    struct sample sample = {.holder = node->rank};
    bring_home(node, &copy, sample.position);
    if (!ARRAY_APPEND(&old->samples[kind_of_type(copy.type)], sample, error))
      return false;
  }
  return true;
}

static bool make_grid(struct redistribution *self, struct error *error) {
  const struct model *model = &self->node->model;
  const size_t count = self->node->directory.own.count;
  self->old_cells = allocate(count, sizeof *self->old_cells, error);
  if (!self->old_cells)
    return false;
  struct samples all[KINDS] = {0};
  bool made = node_for_each_cell(self->node, &self->sample, error);
  for (const struct old_cell *old = self->old_cells; old < self->old_cells + count; old++)
    for (size_t kind = 0; kind < KINDS; kind++) {
      const struct samples *own = &old->samples[kind];
      made = made && samples_append(&all[kind], own->items, own->count, error);
      free(own->items);
    }
  free(self->old_cells);
  made = made && bisect_grid(self->node, all, model->setting.of_type, model->cell_particles,
                             &self->grid, error);
  for (size_t kind = 0; kind < KINDS; kind++)
    free(all[kind].items);
  return made;
}

/* The particles stay where they are in memory, until their new cells fetch them. */
static bool dissolve_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  const struct redistribution *self = CONTAINER_OF(job, struct redistribution, dissolve);
  if (actor->cell.particles.count == 0)
    return true;
  struct lot *lot = lot_create(actor->cell.particles.count, error);
  if (!lot)
    return false;
  lot->particles = actor->cell.particles;
  actor->cell.particles = (struct particles){0};
  slot_put_owner(self->node, actor->id, self->node->rank);
  for (size_t first = 0; first < lot->particles.count; first += GRID_WALKS) {
    const size_t count = min_whole(GRID_WALKS, lot->particles.count - first);
    struct grid_query queries[GRID_WALKS];
    for (size_t k = 0; k < count; k++) {
      particle_fetch_ahead(&lot->particles.items[first + k]);
      bring_home(self->node, &lot->particles.items[first + k], queries[k].position);
      queries[k].is_gas = lot->particles.items[first + k].type == GAS_TYPE;
    }
    grid_locate(&self->grid, queries, count, lot->cells + first);
  }
  return distribution_add(self->distribution, lot, error);
}

bool redistribute(struct node *node, struct error *error) {
  struct redistribution self = {
      {TASK_REDISTRIBUTE, sample_cell}, {TASK_REDISTRIBUTE, dissolve_cell}, .node = node};
  if (make_grid(&self, error))
    self.distribution = distribution_create(node, &self.grid, error);
  const bool distributed = self.distribution && node_for_each_cell(node, &self.dissolve, error) &&
                           distribution_exchange(self.distribution, error) &&
                           distribution_finish(self.distribution, error);
  distribution_destroy(self.distribution);
  grid_free(&self.grid);
  return distributed;
}
