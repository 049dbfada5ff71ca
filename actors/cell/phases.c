/* The tasks of a cell's round. A block's task locks the block and holds the cell, so blocks run
 * side by side, and a task on the whole cell, such as a wake, runs between them. */
#include "actors/cell/cell_actor.h"
#include "runtime/base/container.h"

#include "sph/base/memory.h"

#include <stdlib.h>

/* The length of the path from each kind of task to the end of the round, in blocks. The tasks that
 * neighbours wait for so go before those that nobody waits for. */
static const float work_ahead[TASK_KINDS] = {
    [TASK_DRIFT] = 16, [TASK_GHOST] = 8, [TASK_WAKE] = 4, [TASK_REFIT] = 4};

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

static void phase_done(struct task *task) {
  struct cell_actor *self = CONTAINER_OF(task, struct cell_actor, closing);
  struct error error;
  if (!node_send(self->node, self->id, MESSAGE_PHASE_DONE, &error))
    node_abort(self->node, &error);
}

static void close_with(struct cell_actor *self, enum task_kind kind,
                       void (*run)(struct task *, uint32_t)) {
  cell_actor_fill_task(self, &self->closing, kind, run);
  self->closing.done = phase_done;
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

static bool is_stale(const struct cell_actor *self) {
  return cell_is_stale(&self->cell, &self->node->model, self->listing->summary.due_count);
}

/* A failure here is a particle's, and lets the round finish. */
static void kick(struct cell_actor *self, enum activation activation) {
  struct node *node = self->node;
  struct error error;
  if (!cell_kick(&self->cell, &node->model, node->round.now, activation, &self->report.updates,
                 &error))
    node_note_failure(node, self->id, &error);
  charge(self, 60 * (uint64_t)self->report.updates);
}

static bool drift(struct cell_actor *self, struct error *error) {
  const struct model *model = &self->node->model;
  const struct round *round = &self->node->round;
  const enum activation activation = self->due ? round->activation : ACTIVATE_NONE;
  if (!exchange_plan(self, error))
    return false;
  if (activation != ACTIVATE_NONE && is_stale(self) &&
      !cell_build(&self->cell, model, round->previous, error))
    return false;
  if (!cell_has_gas(&self->cell)) {
    kick(self, activation);
    return true;
  }
  self->report.updates = cell_drift(&self->cell, model, round->now, activation, &self->regions);
  if (self->due)
    return exchange_ready(self, 0, error) && list_blocks(self, error);
  for (uint32_t loop = 0; loop < model->loop_count; loop++)
    if (!exchange_ready(self, loop, error))
      return false;
  return true;
}

static void run_drift(struct task *task, uint32_t worker) {
  (void)worker;
  struct cell_actor *self = CONTAINER_OF(task, struct cell_actor, closing);
  struct error error;
  if (!drift(self, &error)) {
    task->done = NULL;
    node_abort(self->node, &error);
  }
}

void phase_drift(struct cell_actor *self) {
  close_with(self, TASK_DRIFT, run_drift);
  if (self->due && is_stale(self))
    self->closing.kind = TASK_REBUILD;
  scheduler_submit(self->node->scheduler, &self->after_blocks, 1);
}

static void run_block(struct task *task, uint32_t worker) {
  struct block_task *work = CONTAINER_OF(task, struct block_task, task);
  struct cell_actor *self = work->owner;
  struct node *node = self->node;
  const struct block block = {
      .model = &node->model,
      .cell = &self->cell,
      .root = work->root,
      .loop = self->loop,
      .now = node->round.now,
      .reach = self->listing->summary.due_reach,
      .links = self->links.items,
      .link_count = self->links.count,
  };
  const struct loop_counts *counts = workspace_counts(node->workspaces[worker]);
  const uint64_t before = loop_counts_work(counts);
  struct error error;
  if (!block_run(&block, node->workspaces[worker], &work->results, &error)) {
    node_note_failure(node, self->id, &error);
    work->results.notes.outgrown++; /* keeps the later loops away from unfinished densities */
  }
  charge(self, loop_counts_work(counts) - before);
}

/* Submits a task for each block, and the closing task after them. */
static bool submit_blocks(struct cell_actor *self, enum task_kind kind, struct error *error) {
  const size_t count = self->blocks.count;
  if (!reserve_items(&self->graph.items, &self->graph.capacity, count + 1, sizeof(struct task *),
                     error))
    return false;
  for (size_t k = 0; k < count; k++) {
    struct block_task *block = &self->blocks.items[k];
    cell_actor_fill_task(self, &block->task, kind, run_block);
    block->task.locks[0] = &block->resource;
    block->task.unlocks = &self->after_blocks;
    block->task.unlock_count = 1;
    self->graph.items[k] = &block->task;
  }
  self->graph.items[count] = &self->closing;
  scheduler_submit(self->node->scheduler, self->graph.items, count + 1);
  return true;
}

static void run_ghost(struct task *task, uint32_t worker) {
  (void)worker;
  struct cell_actor *self = CONTAINER_OF(task, struct cell_actor, closing);
  if (self->loop == 0) {
    for (size_t k = 0; k < self->blocks.count; k++)
      density_notes_add(&self->report.notes, &self->blocks.items[k].results.notes);
    view_join_supports(&self->cell.view);
  }
  struct error error;
  if (!exchange_ready(self, self->loop + 1, &error))
    node_abort(self->node, &error);
}

static void run_nothing(struct task *task, uint32_t worker) {
  (void)task;
  (void)worker;
}

bool phase_loop(struct cell_actor *self, struct error *error) {
  const enum task_kind kind = task_of_loop(self->loop);
  if (self->loop + 1 < self->node->model.loop_count) {
    close_with(self, TASK_GHOST, run_ghost);
  } else {
    close_with(self, kind, run_nothing);
    self->closing.cost = cost_of(self, TASK_REFIT);
  }
  return submit_blocks(self, kind, error);
}

static void run_refit(struct task *task, uint32_t worker) {
  (void)worker;
  struct cell_actor *self = CONTAINER_OF(task, struct cell_actor, closing);
  const struct node *node = self->node;

  cell_refit(&self->cell, &node->model, node->round.now, false);
  self->report.summary = cell_summary(&self->cell, &node->model);
  if (self->incomplete || self->passes_wakes_on)
    self->report.summary.next = node->round.now;
}

void phase_refit(struct cell_actor *self) {
  close_with(self, TASK_REFIT, run_refit);
  scheduler_submit(self->node->scheduler, &self->after_blocks, 1);
}

struct wake_task {
  struct task task;
  struct cell_actor *owner;
  struct message *release;
};

/* A woken particle wakes its own neighbours when it is next active. In the initial state that
 * happens at once, in further rounds, so that a run begins with every step within the limit. */
static bool must_pass_on(const struct node *node, const struct message *release) {
  for (size_t k = 0; node->round.now == 0 && k < release->wake_count; k++)
    if (release->wakes[k].bin + LIMITER_BINS < node->model.top_bin)
      return true;
  return false;
}

static void run_wake(struct task *task, uint32_t worker) {
  (void)worker;
  const struct wake_task *work = CONTAINER_OF(task, struct wake_task, task);
  struct cell_actor *self = work->owner;
  struct error error;
  if (work->release->remote && !exchange_translate(self, work->release, &error)) {
    node_abort(self->node, &error);
    return;
  }
  cell_wake(&self->cell, self->node->round.now, work->release->wakes, work->release->wake_count);
  self->passes_wakes_on |= must_pass_on(self->node, work->release);
}

static void wake_done(struct task *task) {
  struct wake_task *work = CONTAINER_OF(task, struct wake_task, task);
  work->release->kind = MESSAGE_WAKES_DONE;
  actor_send(&work->owner->actor, &work->release->envelope);
  free(work);
}

bool phase_wake(struct cell_actor *self, struct message *release, struct error *error) {
  struct wake_task *work = allocate(1, sizeof *work, error);
  if (!work) {
    message_free(release);
    return false;
  }
  work->owner = self;
  work->release = release;
  struct task *task = &work->task;
  cell_actor_fill_task(self, task, TASK_WAKE, run_wake);
  task->done = wake_done;
  scheduler_submit(self->node->scheduler, &task, 1);
  return true;
}
