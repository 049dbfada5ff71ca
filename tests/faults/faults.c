/* Faults for `--check` and `verify` to find. The linker sends calls of NAME to __wrap_NAME, which
 * does the real work and then spoils it, if the variable FAULT names one of its faults. */
#include "actors/cell/cell_actor.h"
#include "actors/coordinator/step.h"
#include "actors/gravity/answer.h"
#include "runtime/base/container.h"
#include "sph/cell/drift.h"
#include "sph/cell/refit.h"
#include "sph/cell/sort.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,concurrency-mt-unsafe) */
#define WRAP(name) __typeof__(name) __real_##name, __wrap_##name
WRAP(block_run);
WRAP(extract_choose);
WRAP(replica_read);
WRAP(cell_finish_drift);
WRAP(cell_fit_parents);
WRAP(cell_summary);
WRAP(step_take);
WRAP(answer_begin);
WRAP(particle_end_step);
WRAP(resource_try_lock);
WRAP(resource_unlock);

static bool fault_is(const char *name) {
  const char *chosen = getenv("FAULT");
  return chosen && strcmp(chosen, name) == 0;
}

/* Moves one periodic image out of reach. */
static bool run_without_image(const struct block *block, struct workspace *workspace,
                              struct block_results *results, struct error *error) {
  struct link links[block->link_count];
  struct block spoilt = *block;
  spoilt.links = memcpy(links, block->links, sizeof links);
  for (size_t k = 0; k < block->link_count; k++)
    if (links[k].shift[0] > 0 && links[k].shift[1] > 0 && links[k].shift[2] == 0)
      links[k].shift[0] *= 100;
  return __real_block_run(&spoilt, workspace, results, error);
}

struct intruder {
  struct task task;
  struct node *node;
  atomic_bool submitted, ran;
};

static void intruder_runs(struct task *task, uint32_t worker) {
  (void)worker;
  atomic_store(&CONTAINER_OF(task, struct intruder, task)->ran, true);
}

static void intruder_done(struct task *task) {
  node_finish_one(CONTAINER_OF(task, struct intruder, task)->node);
}

/* Gives a task on the whole cell time to start while a block's task runs. Only a lock stops it. */
static void invite_intruder(struct cell_actor *actor, uint32_t milliseconds) {
  static struct intruder intruder;
  if (atomic_exchange(&intruder.submitted, true))
    return;
  struct task *task = &intruder.task;
  cell_actor_fill_task(actor, task, TASK_WAKE, intruder_runs);
  task->done = intruder_done;
  intruder.node = actor->node;
  atomic_fetch_add(&actor->node->unfinished, 1);
  scheduler_submit(actor->node->scheduler, &task, 1);
  while (!atomic_load(&intruder.ran) && milliseconds-- > 0)
    usleep(1000);
}

bool __wrap_resource_try_lock(struct resource *resource) {
  return fault_is("locks") || __real_resource_try_lock(resource);
}

void __wrap_resource_unlock(struct resource *resource) {
  if (!fault_is("locks"))
    __real_resource_unlock(resource);
}

bool __wrap_block_run(const struct block *block, struct workspace *workspace,
                      struct block_results *results, struct error *error) {
  if (block->loop + 1 < block->model->loop_count)
    return (fault_is("image") ? run_without_image : __real_block_run)(block, workspace, results,
                                                                      error);
  struct cell_actor *actor = CONTAINER_OF(block->cell, struct cell_actor, cell);
  if (fault_is("locks") || fault_is("intruder"))
    invite_intruder(actor, fault_is("locks") ? 60000 : 100);
  return (fault_is("skipped_block") && actor->id == 1) ||
         __real_block_run(block, workspace, results, error);
}

bool __wrap_extract_choose(struct extract *extract, const struct view *view,
                           const struct regions *regions, float active_reach, struct error *error) {
  if (!__real_extract_choose(extract, view, regions, active_reach, error))
    return false;
  struct indices *sizes = &extract->leaf_sizes;
  if (fault_is("unsent") && sizes->count > 0 && sizes->items[sizes->count - 1] > 1) {
    sizes->items[sizes->count - 1]--;
    extract->particles.count--;
  }
  return true;
}

bool __wrap_replica_read(struct view *replica, const struct model *model, uint32_t loop,
                         const uint8_t *bytes, size_t size, struct error *error) {
  if (!__real_replica_read(replica, model, loop, bytes, size, error))
    return false;
  if (fault_is("stale") && size > 0 && loop == 1)
    replica->sources[0].state.kernel_mass *= 1.000001F;
  if (fault_is("stale_field") && size > 0 && loop == 2)
    replica->fields[0] += 1;
  return true;
}

bool __wrap_answer_begin(struct answer *self, const struct answering *shared, struct task about,
                         const struct packet *targets, struct error *error) {
  return (fault_is("no_extracts") && targets->node == 0 && shared->forest->pass.now > 0) ||
         __real_answer_begin(self, shared, about, targets, error);
}

uint32_t __wrap_cell_finish_drift(const struct drift *drift) {
  struct leaf_sort *sorts = drift->cell->view.sorts;
  if (sorts && fault_is("sort") && drift->now > 0 && drift->activation != ACTIVATE_NONE)
    sorts->below[0][SORT_SLABS / 2] = 0;
  return __real_cell_finish_drift(drift);
}

void __wrap_cell_fit_parents(struct cell *cell, const struct model *model, tick_t now,
                             bool every_leaf) {
  __real_cell_fit_parents(cell, model, now, every_leaf);
  struct tree_node *leaf = &cell->nodes[cell->node_count - 1];
  if (now == 0 || every_leaf)
    return;
  if (fault_is("bounds"))
    leaf->bounds.box.high[1] -= 1e-3 * box_side(&leaf->bounds.box, 1);
  if (fault_is("speeds"))
    leaf->bounds.fast[2] = leaf->bounds.slow[2];
  if (fault_is("reach"))
    leaf->reach /= 2;
  if (fault_is("next"))
    leaf->next += leaf->next - now;
}

struct summary __wrap_cell_summary(const struct cell *cell, const struct model *model) {
  struct summary summary = __real_cell_summary(cell, model);
  if (fault_is("summary") && summary.bounds.since > 0)
    summary.due.low[0] = summary.due.high[0];
  return summary;
}

bool __wrap_particle_end_step(const struct model *model, struct particle *p,
                              const struct forces *forces, uint8_t *bin, struct error *error) {
  struct forces spoilt = *forces;
  if (fault_is("wrong_sign"))
    spoilt.energy_rate = -spoilt.energy_rate;
  if (fault_is("no_heating") || fault_is("no_push"))
    spoilt.energy_rate = 0;
  if (fault_is("no_push"))
    memset(spoilt.acceleration, 0, sizeof spoilt.acceleration);
  return __real_particle_end_step(model, p, &spoilt, bin, error);
}

bool __wrap_step_take(struct node *node, tick_t now, double *work, struct step_totals *totals,
                      struct error *error) {
  if (!__real_step_take(node, now, work, totals, error))
    return false;
  struct cell_actor *first = node->slots[0].cell;
  if (now == 0)
    return true;
  if (fault_is("lost") && first)
    first->cell.particles.count--;
  if (fault_is("twin") && first)
    first->cell.particles.items[0].id = first->cell.particles.items[1].id;
  if (fault_is("directory") && !first)
    node->directory.outlines[0].whole.reach *= 2;
  totals->updates -= fault_is("overslept");
  return true;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,concurrency-mt-unsafe) */
