/* The stages that pass over a cell's particles: the rebuild, the drift and the refit. Each begins
 * and finishes on the whole cell, and in between has a task for each block, if it has several. */
#include "actors/cell/cell_actor.h"
#include "runtime/base/container.h"
#include "sph/cell/drift.h"
#include "sph/cell/refit.h"

struct pass {
  bool (*begin)(struct cell_actor *self, struct error *error);
  void (*run)(struct cell_actor *self, uint32_t root);
  bool (*finish)(struct cell_actor *self, struct error *error);
  enum block_work work;
  uint32_t cost; /* of a particle, in nanoseconds of a typical processor */
};

static bool begin_rebuild(struct cell_actor *self, struct error *error) {
  const struct node *node = self->node;
  return cell_begin_rebuild(&self->cell, &self->rebuild, &node->model, node->round.previous, error);
}

static void rebuild_block(struct cell_actor *self, uint32_t root) {
  const struct node *node = self->node;
  cell_rebuild_block(&self->cell, &self->rebuild, &node->model, node->round.previous, root);
}

static bool finish_rebuild(struct cell_actor *self, struct error *error) {
  (void)error;
  cell_finish_rebuild(&self->cell, &self->rebuild, &self->node->model, self->node->round.previous);
  return true;
}

static struct drift drift_of(struct cell_actor *self) {
  const struct round *round = &self->node->round;
  return (struct drift){&self->cell, &self->node->model, round->now,
                        self->due ? round->activation : ACTIVATE_NONE};
}

static bool begin_drift(struct cell_actor *self, struct error *error) {
  if (!exchange_plan(self, error))
    return false;
  const struct drift drift = drift_of(self);
  cell_choose_leaves(&drift, &self->regions);
  return true;
}

static void drift_block(struct cell_actor *self, uint32_t root) {
  const struct drift drift = drift_of(self);
  cell_drift_block(&drift, root);
}

static bool finish_drift(struct cell_actor *self, struct error *error) {
  const struct drift drift = drift_of(self);
  self->report.totals.updates = cell_finish_drift(&drift);
  for (uint32_t loop = 0; loop < (self->due ? 1 : drift.model->loop_count); loop++)
    if (!exchange_ready(self, loop, false, error))
      return false;
  return !self->due || !cell_has_gas(&self->cell) ||
         block_tasks_add(&self->blocks, &self->cell.view, 0, &self->resource, WORK_OF_ACTIVE,
                         self->node->round.limits.loop, error);
}

static bool begin_refit(struct cell_actor *self, struct error *error) {
  (void)error;
  cell_add_strain(&self->cell, &self->node->model, self->node->round.now);
  return true;
}

static void refit_block(struct cell_actor *self, uint32_t root) {
  cell_fit_leaves(&self->cell, &self->node->model, self->node->round.now, false, root);
}

static bool finish_refit(struct cell_actor *self, struct error *error) {
  (void)error;
  const struct node *node = self->node;
  cell_fit_parents(&self->cell, &node->model, node->round.now, false);
  self->report.summary = cell_summary(&self->cell, &node->model);
  if (self->repeats)
    self->report.summary.next = node->round.now;
  return true;
}

static const struct pass passes[STAGES] = {
    [STAGE_REBUILD] = {begin_rebuild, rebuild_block, finish_rebuild, WORK_OF_ALL, 80},
    [STAGE_DRIFT] = {begin_drift, drift_block, finish_drift, WORK_OF_DRIFT, 40},
    [STAGE_REFIT] = {begin_refit, refit_block, finish_refit, WORK_OF_REFIT, 20},
};

static bool finish(const struct stage_task *task, uint32_t worker, struct error *error) {
  (void)worker;
  struct cell_actor *self = CONTAINER_OF(task->actor, struct cell_actor, actor);
  self->blocks.count = 0;
  return passes[task->stage].finish(self, error);
}

static void run_block(struct task *task, uint32_t worker) {
  (void)worker;
  const struct block_task *block = CONTAINER_OF(task, struct block_task, task);
  struct cell_actor *self = CONTAINER_OF(block->owner, struct cell_actor, actor);
  passes[self->blocks.closing.stage].run(self, block->root);
}

/* The task that has begun the pass, and has now let go of the cell, serves again to finish it. */
static void submit_blocks(struct task *task) {
  struct block_tasks *blocks = CONTAINER_OF(task, struct block_tasks, closing.task);
  blocks->closing.work = finish;
  block_tasks_submit(blocks, (enum task_kind)task->kind, run_block);
}

bool cell_actor_pass(struct cell_actor *self, struct error *error) {
  struct stage_task *task = &self->blocks.closing;
  const struct pass *pass = &passes[task->stage];
  const uint32_t limit = self->node->round.limits.pass / pass->cost;
  if (!pass->begin(self, error))
    return false;
  if (self->cell.particles.count > limit &&
      !block_tasks_add(&self->blocks, &self->cell.view, 0, &self->resource, pass->work, limit,
                       error))
    return false;
  if (self->blocks.count > 1) {
    task->task.done = submit_blocks;
    return true;
  }
  pass->run(self, 0);
  return finish(task, 0, error);
}
