#include "actors/gravity/gravity.h"

#include "actors/cell/jobs.h"
#include "actors/gravity/exchange.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"
#include "sph/gravity/ewald.h"
#include "sph/gravity/range.h"
#include "sph/gravity/walk.h"

#include <stdlib.h>

enum {
  /* All cells are measured again once one particle in so many has been updated. That keeps the cost
   * in proportion to the updates, and the blur of idle cells small. */
  REMEASURED_SHARE = 64,
  /* The first step is repeated while over one pull in so many was taken to be too strong. */
  WEAKENED_SHARE = 200,
  MOST_PASSES = 4
};

struct gravity {
  struct node *node;
  struct multipole_record *record;
  struct ewald ewald;
  struct walker **walkers; /* one for each worker */

  uint64_t layout; /* the node's, for which the next two were made */
  struct top top;
  struct cell_multipoles *cells; /* by place */

  struct forest forest;
  float *const *potentials; /* by place, in a pass that finds only those */
  struct cell_job measure, walk;
  struct indices chosen; /* places */
  atomic_uint_fast64_t weakened;
};

static bool is_due(const struct gravity *self, size_t place) {
  return self->potentials ||
         self->node->directory.own.items[place].summary.next == self->node->round.now;
}

/* It follows from the checkpointed state, so a restart or a move measures the same. */
static tick_t time_to_measure(const struct gravity *self, size_t place) {
  const struct node *node = self->node;
  const tick_t changed =
      node->slots[node->directory.own.items[place].cell].cell->cell.nodes[0].bounds.since;
  if (is_due(self, place))
    return self->forest.pass.now;
  return changed > self->record->measured ? changed : self->record->measured;
}

static bool measure_cell(struct cell_job *job, uint32_t id, struct cell *cell,
                         struct error *error) {
  struct gravity *self = CONTAINER_OF(job, struct gravity, measure);
  const struct node *node = self->node;
  const struct cell_actor *actor = node->slots[id].cell;
  const size_t place = cell_actor_place(actor);
  /* Here rather than in the drift, so that the forces gain from the new tree. */
  if (!self->potentials && is_due(self, place) &&
      cell_is_stale(cell, &node->model, actor->listing->summary.due_count) &&
      !cell_build(cell, &node->model, node->round.previous, error))
    return false;
  return multipoles_measure(&self->cells[place], cell, &self->forest.pass,
                            time_to_measure(self, place), is_due(self, place), error);
}

static bool find_forces_in(struct cell_job *job, uint32_t id, struct cell *cell,
                           struct error *error) {
  struct gravity *self = CONTAINER_OF(job, struct gravity, walk);
  struct cell_actor *actor = self->node->slots[id].cell;
  struct walk_counts counts = {0};
  float *potentials = self->potentials ? self->potentials[cell_actor_place(actor)] : NULL;
  const bool found = walk_cell(self->walkers[actor->job_worker], &self->forest, id, cell,
                               potentials, &counts, error);
  atomic_fetch_add(&actor->work, potentials ? 0 : walk_counts_work(&counts));
  atomic_fetch_add(&self->weakened, counts.weakened);
  return found;
}

struct gravity *gravity_create(struct node *node, struct multipole_record *record,
                               struct error *error) {
  struct gravity *self = allocate(1, sizeof *self, error);
  if (!self)
    return NULL;
  self->node = node;
  self->record = record;
  self->measure = (struct cell_job){TASK_MULTIPOLES, measure_cell};
  self->walk = (struct cell_job){TASK_GRAVITY, find_forces_in};
  if (node->model.period[0] > 0) {
    ewald_init(&self->ewald);
    self->forest.ewald = &self->ewald;
  }
  self->walkers = allocate(node->workers, sizeof(struct walker *), error);
  bool ok = self->walkers != NULL;
  for (uint32_t worker = 0; ok && worker < node->workers; worker++) {
    self->walkers[worker] = walker_create(node->path, error);
    ok = self->walkers[worker] != NULL;
  }
  if (!ok)
    gravity_destroy(self);
  return ok ? self : NULL;
}

void gravity_forget_cells(struct gravity *self) {
  for (size_t place = 0; self->cells && place < self->top.own_cells; place++)
    free(self->cells[place].items);
  free(self->cells);
  self->cells = NULL;
  self->layout = 0;
}

void gravity_destroy(struct gravity *gravity) {
  if (!gravity)
    return;
  gravity_forget_cells(gravity);
  top_free(&gravity->top);
  for (uint32_t worker = 0; gravity->walkers && worker < gravity->node->workers; worker++)
    walker_destroy(gravity->walkers[worker]);
  free(gravity->walkers);
  free(gravity->chosen.items);
  free(gravity);
}

static bool follow_layout(struct gravity *self, struct error *error) {
  if (self->layout == self->node->layouts)
    return true;
  gravity_forget_cells(self);
  if (!top_lay_out(&self->top, self->node, error))
    return false;
  self->layout = self->node->layouts;
  self->forest.subtrees = self->top.subtrees;
  self->cells = allocate(self->top.own_cells, sizeof *self->cells, error);
  return self->cells != NULL;
}

/* On the due cells, and with `outdated` on those whose multipoles are too. */
static bool run_job(struct gravity *self, struct cell_job *job, bool outdated,
                    struct error *error) {
  self->chosen.count = 0;
  for (uint32_t place = 0; place < self->top.own_cells; place++) {
    const struct cell_multipoles *measured = &self->cells[place];
    const bool wanted =
        is_due(self, place) ||
        (outdated && (measured->count == 0 || measured->time != time_to_measure(self, place)));
    if (wanted && !ARRAY_APPEND(&self->chosen, place, error))
      return false;
  }
  return node_for_some_cells(self->node, job, &self->chosen, error);
}

/* All nodes have the same root, so they meet only if that is amiss. */
static bool is_in_range(const struct gravity *self, struct error *error) {
  struct node *node = self->node;
  const struct model *model = &node->model;
  const struct multipole *root = self->top.multipoles.items;
  if (!gravity_check_range(model, root, error))
    return node_agree(node, false, error);
  if (!gravity_may_be_scattered(model, root))
    return true;
  uint64_t scattered = 0;
  for (size_t place = 0; place < self->top.own_cells; place++)
    scattered += gravity_count_scattered(model, &self->cells[place]);
  if (!node_reduce(node, all_nodes(node), &scattered, sizeof scattered, merge_sums, error))
    return false;
  return node_agree(node, gravity_check_scattered(model, scattered, error), error);
}

static bool take_pass(struct gravity *self, struct error *error) {
  struct node *node = self->node;
  if (!run_job(self, &self->measure, true, error))
    return false;
  struct target_sizes sizes = {0};
  for (size_t place = 0; place < self->top.own_cells; place++) {
    const struct cell *cell = &node->slots[node->directory.own.items[place].cell].cell->cell;
    *top_cell(&self->top, place) =
        subtree_of_cell(&self->forest.pass, cell, &self->cells[place], is_due(self, place));
    if (is_due(self, place))
      target_sizes_join(&sizes, &self->cells[place].targets);
  }
  for (uint32_t worker = 0; worker < node->workers; worker++)
    walker_forget(self->walkers[worker]);
  self->weakened = 0;
  struct packet *extracts = NULL;
  const bool taken = top_share(&self->top, node, &self->forest.pass, sizes, error) &&
                     is_in_range(self, error) &&
                     exchange_trees(node, &self->top, &self->forest, &extracts, error) &&
                     run_job(self, &self->walk, false, error);
  while (extracts) {
    struct packet *packet = extracts;
    extracts = packet->next;
    free(packet);
  }
  return taken;
}

/* Tolerances are relative to the last accelerations, and there are none yet. */
static bool take_first_passes(struct gravity *self, struct error *error) {
  struct node *node = self->node;
  uint64_t weakened = UINT64_MAX;
  for (uint32_t pass = 0;
       pass < MOST_PASSES && weakened > node->model.setting.particles / WEAKENED_SHARE; pass++) {
    self->forest.pass.is_rough = pass == 0;
    if (!take_pass(self, error))
      return false;
    weakened = pass == 0 ? node->model.setting.particles : self->weakened;
    if (!node_reduce(node, all_nodes(node), &weakened, sizeof weakened, merge_sums, error))
      return false;
  }
  return true;
}

bool gravity_find_forces(struct gravity *gravity, struct error *error) {
  struct node *node = gravity->node;
  const uint64_t particles = node->model.setting.particles;
  const bool everyone = node->round.activation == ACTIVATE_ALL;
  gravity->forest.pass = (struct gravity_pass){&node->model, node->round.now, everyone, false};
  gravity->record->updates += everyone ? particles : directory_due_particles(&node->directory);
  if (gravity->record->updates * REMEASURED_SHARE >= particles)
    *gravity->record = (struct multipole_record){node->round.now, 0};
  return follow_layout(gravity, error) &&
         (node->round.now == 0 ? take_first_passes : take_pass)(gravity, error);
}

/* The multipoles that it leaves have their time, so the next step measures again where it must. */
bool gravity_find_potentials(struct gravity *gravity, tick_t time, float *const *potentials,
                             struct error *error) {
  struct model model = gravity->node->model;
  if (model.comoving)
    model_set_epoch(&model, &gravity->node->params, time);
  gravity->forest.pass = (struct gravity_pass){&model, time, true, false};
  gravity->potentials = potentials;
  const bool found = follow_layout(gravity, error) && take_pass(gravity, error);
  gravity->potentials = NULL;
  gravity->forest.pass.model = NULL;
  return found;
}
