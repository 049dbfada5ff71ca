#include "actors/cell/cell_pass.h"

#include "actors/cell/cell_actor.h"
#include "actors/node/job.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"

#include <stdlib.h>

struct passing {
  struct job job;
  struct node *node;
  const struct cell_pass *pass;
  struct ARRAY_OF(struct cell_visit) visits;
  double *sums; /* a row for each visit */
};

/* The cells of gas come first, so the ends of a range show which kinds it has. */
static bool is_wanted(const struct passing *self, struct index_range range) {
  const struct cell_index *own = &self->node->directory.own;
  const struct cell_pass *pass = self->pass;
  const struct cell *first = &own_cell(self->node, range.first)->cell,
                    *last = &own_cell(self->node, range.first + range.count - 1)->cell;
  const struct summary *summary = range.count == 1 ? &own->items[range.first].summary
                                                   : &own->entries.items[range.entry].summary;
  return (pass->of_kind[cell_kind(first)] || pass->of_kind[cell_kind(last)]) &&
         (!pass->wants || pass->wants(pass, summary));
}

static bool list_visits(struct passing *self, struct index_range range, struct error *error) {
  const struct cell_index *own = &self->node->directory.own;
  if (range.count == 0 || !is_wanted(self, range))
    return true;
  if (range.count > 1)
    return list_visits(self, index_lower(own, range), error) &&
           list_visits(self, index_upper(own, range), error);
  struct cell_actor *actor = own_cell(self->node, range.first);
  const struct cell_visit visit = {
      .cell = &actor->cell, .summary = &actor->listing->summary, .number = actor->id};
  return ARRAY_APPEND(&self->visits, visit, error);
}

static bool visit_cell(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct passing *self = CONTAINER_OF(job, struct passing, job);
  struct cell_visit *visit = &self->visits.items[part];
  visit->sums = self->sums + part * self->pass->sum_count;
  return self->pass->visit(self->pass, visit, error);
}

static int by_id(const void *left, const void *right) {
  const struct particle_copy *a = left, *b = right;
  return (a->particle.id > b->particle.id) - (a->particle.id < b->particle.id);
}

static bool share_found(const struct passing *self, struct error *error) {
  struct particle_copies *all = self->pass->found;
  all->count = 0;
  for (size_t k = 0; k < self->visits.count; k++) {
    const struct particle_copies *found = &self->visits.items[k].found;
    for (size_t i = 0; i < found->count; i++)
      if (!ARRAY_APPEND(all, found->items[i], error))
        return false;
  }
  struct packet *packet =
      node_gather(self->node, all->items, all->count * sizeof *all->items, NULL, error);
  const bool has_room = packet && ARRAY_RESERVE(all, packet->size / sizeof *all->items + 1, error);
  if (has_room) {
    all->count = packet->size / sizeof *all->items;
    memcpy(all->items, packet->bytes, packet->size);
    qsort(all->items, all->count, sizeof *all->items, by_id);
  }
  free(packet);
  return has_room;
}

bool node_run_pass(struct node *node, const struct cell_pass *pass, struct error *error) {
  struct passing self = {.job = {TASK_SOURCES, visit_cell}, .node = node, .pass = pass};
  if (list_visits(&self, index_root(&node->directory.own), error))
    self.sums = allocate(self.visits.count * pass->sum_count, sizeof *self.sums, error);
  const bool passed = self.sums && node_run_job(node, &self.job, self.visits.count, error) &&
                      (!pass->found || share_found(&self, error)) &&
                      (pass->sum_count == 0 || node_sum_rows(node, self.sums, self.visits.count,
                                                             pass->sum_count, pass->sums, error));
  for (size_t k = 0; k < self.visits.count; k++)
    free(self.visits.items[k].found.items);
  free(self.visits.items);
  free(self.sums);
  return passed;
}
