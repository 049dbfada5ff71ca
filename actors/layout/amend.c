#include "actors/layout/amend.h"

#include "actors/cell/cell_actor.h"
#include "actors/gravity/gravity.h"
#include "actors/layout/surroundings.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"

#include <stdlib.h>

struct amended_cell {
  struct cell_actor *actor;
  const struct particle_copy *copies;
  size_t count;
};

struct amending {
  struct job job;
  struct node *node;
  struct particle_copies sorted;
  struct ARRAY_OF(struct amended_cell) own;
  bool undoes; /* a cell of any node */
};

static int by_address(const void *left, const void *right) {
  const struct particle_copy *a = left, *b = right;
  if (a->cell != b->cell)
    return a->cell < b->cell ? -1 : 1;
  return (a->index > b->index) - (a->index < b->index);
}

static bool sort_by_cell(struct amending *self, const struct particle_copies *copies,
                         struct error *error) {
  struct particle_copies *sorted = &self->sorted;
  for (size_t k = 0; k < copies->count; k++)
    if (copies->items[k].fate != FATE_UNCHANGED && !ARRAY_APPEND(sorted, copies->items[k], error))
      return false;
  if (sorted->count > 1)
    qsort(sorted->items, sorted->count, sizeof *sorted->items, by_address);
  for (size_t first = 0, end = 0; first < sorted->count; first = end) {
    const struct particle_copy *run = &sorted->items[first];
    while (end < sorted->count && sorted->items[end].cell == run->cell)
      end++;
    self->undoes |= amendments_undo_cell(run, end - first);
    const struct amended_cell cell = {self->node->slots[run->cell].cell, run, end - first};
    if (cell.actor && !ARRAY_APPEND(&self->own, cell, error))
      return false;
  }
  return true;
}

static bool amend_cell(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct amending *self = CONTAINER_OF(job, struct amending, job);
  struct node *node = self->node;
  const struct amended_cell *own = &self->own.items[part];
  struct cell *cell = &own->actor->cell;
  if (!cell_amend(cell, &node->model, node->round.now, own->copies, own->count, error))
    return false;
  own->actor->statistics.particles = cell->particles.count;
  if (!self->undoes)
    node->directory.own.items[cell_actor_place(own->actor)].summary =
        cell_summary(cell, &node->model);
  return true;
}

static void recount(struct node *node, const struct particle_copies *amended) {
  struct setting *setting = &node->model.setting;
  for (size_t k = 0; k < amended->count; k++) {
    const struct particle_copy *copy = &amended->items[k];
    setting->of_type[copy->original_type]--;
    if (copy->fate == FATE_REMOVED)
      setting->particles--;
    else
      setting->of_type[copy->particle.type]++;
  }
  /* As a restart would. */
  node->model.cell_particles = model_cell_particles(&node->params, setting->particles);
}

static bool announce(const struct amending *self, struct error *error) {
  struct node *node = self->node;
  for (size_t k = 0; k < self->own.count; k++) {
    const uint32_t place = cell_actor_place(self->own.items[k].actor);
    index_note_change(&node->directory.own, place);
    if (node->gravity)
      gravity_forget_cell(node->gravity, place);
  }
  const uint32_t speakers = (uint32_t)min_whole(self->sorted.count, node->size);
  return surroundings_report(node, self->own.count > 0 ? &(struct node_totals){0} : NULL, speakers,
                             NULL, NULL, error);
}

static bool apply(struct amending *self, enum amendment *result, struct error *error) {
  *result = self->undoes ? UNDID_CELLS : AMENDED_CELLS;
  recount(self->node, &self->sorted);
  return node_run_job(self->node, &self->job, self->own.count, error) &&
         (self->undoes || announce(self, error));
}

bool amend_cells(struct node *node, const struct particle_copies *copies, enum amendment *result,
                 struct error *error) {
  struct amending self = {.job = {TASK_REFIT, amend_cell}, .node = node};
  *result = AMENDED_NOTHING;
  const bool amended =
      sort_by_cell(&self, copies, error) && (self.sorted.count == 0 || apply(&self, result, error));
  free(self.sorted.items);
  free(self.own.items);
  return amended;
}
