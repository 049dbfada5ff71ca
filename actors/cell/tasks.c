/* The work of a cell's stages. A block's task locks the block and holds the cell, so blocks run
 * side by side, and a task on the whole cell, such as its gravity, runs between them. */
#include "actors/cell/cell_actor.h"
#include "actors/gravity/gravity.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

/* The length of the path from each kind of task to the end of the round, in blocks. The tasks that
 * others wait for so go before those that nobody waits for. A stage that follows at once on the
 * same particles is put ahead of its forerunner, to find them in the cache. So what follows the
 * last loop is done early, and the effects of few cells are in memory at once. */
static const float work_ahead[TASK_KINDS] = {
    [TASK_REBUILD] = 14, [TASK_MULTIPOLES] = 15, [TASK_DRIFT] = 16, [TASK_GRAVITY] = 12,
    [TASK_KICK] = 13,    [TASK_GHOST] = 8,       [TASK_WAKE] = 4,   [TASK_REFIT] = 4};

/* Among equals, cells go in the order of their numbers, which keeps neighbours in the cache. */
static float cost_of(const struct cell_actor *self, enum task_kind kind) {
  return (task_is_loop(kind) ? 1 : work_ahead[kind]) -
         (float)self->id / (float)self->node->directory.count / 4;
}

static void charge(struct cell_actor *self, uint64_t work) {
  atomic_fetch_add_explicit(&self->work, work, memory_order_relaxed);
}

void cell_actor_fill_task(struct cell_actor *self, struct task *task, enum task_kind kind,
                          void (*run)(struct task *, uint32_t)) {
  *task = (struct task){
      .run = run,
      .locks = {&self->resource},
      .cost = cost_of(self, kind),
      .affinity = self->worker,
      .subject = self->id,
      .kind = (uint8_t)kind,
      .meter = &self->statistics.work,
  };
}

static bool list_blocks(struct cell_actor *self, struct error *error) {
  const struct view *view = &self->cell.view;
  for (uint32_t index = 0; index < view->node_count;) {
    const struct view_node *subtree = &view->nodes[index];
    const bool small = subtree->active <= BLOCK_PARTICLES;
    const struct block_task block = {
        .resource = {.parent = &self->resource}, .owner = self, .root = index};
    if (subtree->active && small && !ARRAY_APPEND(&self->blocks, block, error))
      return false;
    index = subtree->active && !small ? index + 1 : subtree->span.skip;
  }
  return true;
}

static bool drift(struct cell_actor *self, struct error *error) {
  const struct model *model = &self->node->model;
  const struct round *round = &self->node->round;
  const enum activation activation = self->due ? round->activation : ACTIVATE_NONE;
  if (!exchange_plan(self, error))
    return false;
  self->report.totals.updates =
      cell_drift(&self->cell, model, round->now, activation, &self->regions);
  for (uint32_t loop = 0; loop < (self->due ? 1 : model->loop_count); loop++)
    if (!exchange_ready(self, loop, false, error))
      return false;
  return !self->due || !cell_has_gas(&self->cell) || list_blocks(self, error);
}

/* That of the gas's stage that is under way. */
static uint32_t loop_of(const struct cell_actor *self) {
  return self->node->stages.of[self->closing.stage].awaits;
}

static void run_block(struct task *task, uint32_t worker) {
  struct block_task *work = CONTAINER_OF(task, struct block_task, task);
  struct cell_actor *self = work->owner;
  struct node *node = self->node;
  const struct block block = {
      .model = &node->model,
      .cell = &self->cell,
      .root = work->root,
      .loop = loop_of(self),
      .now = node->round.now,
      .reach = self->listing->summary.due_reach,
      .links = self->links.items,
      .link_count = self->links.count,
  };
  const struct loop_counts *counts = &node->workspaces[worker]->counts;
  const uint64_t before = loop_counts_work(counts);
  struct error error;
  if (!block_run(&block, node->workspaces[worker], &work->results, &error)) {
    node_note_failure(node, self->id, &error);
    work->results.notes.outgrown++; /* keeps the later loops away from unfinished densities */
  }
  charge(self, loop_counts_work(counts) - before);
}

static bool pass_results_on(struct cell_actor *self, struct error *error) {
  struct density_notes *notes = &self->report.totals.notes;
  if (loop_of(self) == 0) {
    for (size_t k = 0; k < self->blocks.count; k++)
      density_notes_add(notes, &self->blocks.items[k].results.notes);
    view_join_supports(&self->cell.view);
  }
  return exchange_ready(self, loop_of(self) + 1, notes->outgrown > 0, error);
}

/* A failure here is a particle's, and lets the round finish. */
static void kick(struct cell_actor *self) {
  struct node *node = self->node;
  struct error error;
  if (!cell_kick(&self->cell, &node->model, node->round.now, &error))
    node_note_failure(node, self->id, &error);
  self->report.totals.collisionless_updates = self->report.totals.updates;
  charge(self, 60 * self->report.totals.updates);
}

static bool walk_tree(struct cell_actor *self, uint32_t worker, struct error *error) {
  struct walk_counts counts = {0};
  const bool walked = gravity_walk_cell(self->node->gravity, cell_actor_place(self), &self->cell,
                                        worker, &counts, error);
  charge(self, walk_counts_work(&counts));
  self->report.totals.weakened = counts.weakened;
  return walked;
}

static void refit(struct cell_actor *self) {
  const struct node *node = self->node;
  cell_refit(&self->cell, &node->model, node->round.now, false);
  self->report.summary = cell_summary(&self->cell, &node->model);
  if (self->repeats)
    self->report.summary.next = node->round.now;
}

static bool work_on(const struct stage_task *task, uint32_t worker, struct error *error) {
  struct cell_actor *self = CONTAINER_OF(task->actor, struct cell_actor, actor);
  struct node *node = self->node;
  switch (task->stage) {
  case STAGE_REBUILD:
    return cell_build(&self->cell, &node->model, node->round.previous, error);
  case STAGE_MULTIPOLES:
    return gravity_measure_cell(node->gravity, cell_actor_place(self), &self->cell, error);
  case STAGE_DRIFT:
    return drift(self, error);
  case STAGE_GRAVITY:
    return walk_tree(self, worker, error);
  case STAGE_FORCE: /* its blocks leave nothing to do */
    return true;
  case STAGE_KICK:
    kick(self);
    return true;
  case STAGE_EFFECTS:
    cell_apply_effects(&self->cell, node->round.now, &self->effects);
    return true;
  case STAGE_REFIT:
    refit(self);
    return true;
  default:
    return pass_results_on(self, error);
  }
}

/* A task for each block, and the closing one after them. */
static bool submit_blocks(struct cell_actor *self, enum task_kind kind, struct error *error) {
  const size_t count = self->blocks.count;
  if (!reserve_items(&self->graph.items, &self->graph.capacity, count + 1, sizeof(struct task *),
                     error))
    return false;
  for (size_t k = 0; k < count; k++) {
    struct block_task *block = &self->blocks.items[k];
    cell_actor_fill_task(self, &block->task, kind, run_block);
    block->task.locks[0] = &block->resource;
    block->task.cost = 0; /* so that the closing task goes before the next cell's blocks */
    block->task.unlocks = &self->after_blocks;
    block->task.unlock_count = 1;
    self->graph.items[k] = &block->task;
  }
  self->graph.items[count] = self->after_blocks = &self->closing.task;
  scheduler_submit(self->node->scheduler, self->graph.items, count + 1);
  return true;
}

bool cell_actor_submit(struct cell_actor *self, enum stage_id stage, struct error *error) {
  const enum task_kind kind = self->node->stages.of[stage].task;
  const bool is_ghost = task_is_loop(kind) && stage != STAGE_FORCE;
  struct stage_task *work = stage == STAGE_GRAVITY ? &self->gravity : &self->closing;
  *work = (struct stage_task){
      .node = self->node, .actor = &self->actor, .stage = stage, .work = work_on};
  cell_actor_fill_task(self, &work->task, is_ghost ? TASK_GHOST : kind, NULL);
  struct task *task = stage_task_prepare(work);
  if (task_is_loop(kind))
    return submit_blocks(self, kind, error);
  scheduler_submit(self->node->scheduler, &task, 1);
  return true;
}
