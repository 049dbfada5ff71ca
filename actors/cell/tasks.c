/* The work of a cell's stages. The loops and gravity have a task for each block. */
#include "actors/cell/cell_actor.h"
#include "actors/gravity/gravity.h"
#include "runtime/base/container.h"

/* The length of the path from each kind of task to the end of the round, in blocks. The tasks that
 * others wait for so go before those that nobody waits for. A stage that follows at once on the
 * same particles is put ahead of its forerunner, to find them in the cache. So what follows the
 * last loop is done early, and the effects of few cells are in memory at once. */
static const float work_ahead[TASK_KINDS] = {
    [TASK_REBUILD] = 14, [TASK_MULTIPOLES] = 15, [TASK_DRIFT] = 16, [TASK_GRAVITY] = 12,
    [TASK_KICK] = 13,    [TASK_GHOST] = 8,       [TASK_WAKE] = 4,   [TASK_REFIT] = 4};

enum {
  SPARE_LISTS = 1 << 16 /* that a node has room for, however small the run */
};

static float cost_of(const struct cell_actor *self, enum task_kind kind) {
  /* A last loop that frees kept lists goes ahead of the loops that would keep more. */
  const float of_loop = self->kept_lists > 0 ? work_ahead[TASK_GHOST] + 1 : 1;
  return (task_is_loop(kind) ? of_loop : work_ahead[kind]) -
         cost_of_places(self->node, (float)cell_actor_place(self));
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

static struct cell_actor *owner_of(const struct block_task *block) {
  return CONTAINER_OF(block->owner, struct cell_actor, actor);
}

/* That of the gas's stage that is under way. */
static uint32_t loop_of(const struct cell_actor *self) {
  return self->node->stages.of[self->blocks.closing.stage].awaits;
}

static bool shares_search(const struct model *model, uint32_t loop) {
  return loop + 1 < model->loop_count && model->loops[loop].symmetric &&
         model->loops[loop + 1].symmetric;
}

/* Lists take about 130 bytes each, so a node keeps them for about a quarter of its particles. */
static void claim_room_for_lists(struct cell_actor *self) {
  struct node *node = self->node;
  const size_t most = node->model.setting.particles / node->size / 4 + SPARE_LISTS;
  if (self->kept_lists > 0 || !shares_search(&node->model, loop_of(self)) ||
      atomic_load(&node->kept_lists) >= most)
    return;
  self->kept_lists = self->cell.view.nodes->active;
  atomic_fetch_add(&node->kept_lists, self->kept_lists);
}

static void loop_over_block(struct task *task, uint32_t worker) {
  struct block_task *work = CONTAINER_OF(task, struct block_task, task);
  struct cell_actor *self = owner_of(work);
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
      .gaps = self->demands.gaps,
      .resumes = self->demands.sources.count > 0,
      .keeps_lists = self->kept_lists > 0 && shares_search(&node->model, loop_of(self)),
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
  if (demand_is_due(self))
    return true;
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

static uint32_t end_of(const struct block_task *block) {
  const struct span span = owner_of(block)->cell.nodes[block->root].span;
  return span.first + span.count;
}

static void walk_for_block(struct task *task, uint32_t worker) {
  struct block_task *block = CONTAINER_OF(task, struct block_task, task);
  struct cell_actor *self = owner_of(block);
  const uint32_t first = block == self->gravity.items ? 0 : end_of(block - 1);
  struct walk_counts counts = {0};
  struct error error;
  if (!gravity_walk_block(self->node->gravity, cell_actor_place(self),
                          (struct walk_targets){self->id, &self->cell, first, end_of(block), NULL},
                          worker, &counts, &error))
    node_abort(self->node, &error);
  block->work = walk_counts_work(&counts);
  block->targets = counts.targets;
  block->weakened = counts.weakened;
}

static void finish_gravity(struct cell_actor *self) {
  uint64_t work = 0, targets = 0;
  for (size_t k = 0; k < self->gravity.count; k++) {
    work += self->gravity.items[k].work;
    targets += self->gravity.items[k].targets;
    self->report.totals.weakened += self->gravity.items[k].weakened;
  }
  charge(self, work);
  if (2 * targets > self->cell.particles.count)
    self->gravity_per_update = (uint32_t)min_whole(work / targets, UINT32_MAX);
}

/* A pass for everyone may come without a drift, and then the view knows nothing of it. */
static bool list_gravity_blocks(struct cell_actor *self, struct error *error) {
  const uint32_t limit =
      block_limit_of_gravity(&self->node->round.limits, self->gravity_per_update);
  const enum block_work work =
      self->node->gravity->forest.pass.everyone ? WORK_OF_ALL : WORK_OF_ACTIVE;
  self->gravity.count = 0;
  if (self->blocks.count == 0)
    return block_tasks_add(&self->gravity, &self->cell.view, 0, &self->resource, work, limit,
                           error);
  for (size_t k = 0; k < self->blocks.count; k++) {
    struct block_task *around = &self->blocks.items[k];
    if (!block_tasks_add(&self->gravity, &self->cell.view, around->root, &around->resource, work,
                         limit, error))
      return false;
  }
  return true;
}

static bool work_on(const struct stage_task *task, uint32_t worker, struct error *error) {
  (void)worker;
  struct cell_actor *self = CONTAINER_OF(task->actor, struct cell_actor, actor);
  struct node *node = self->node;
  switch (task->stage) {
  case STAGE_REBUILD:
  case STAGE_DRIFT:
  case STAGE_REFIT:
    return cell_actor_pass(self, error);
  case STAGE_MULTIPOLES:
    return gravity_measure_cell(node->gravity, cell_actor_place(self), &self->cell, error);
  case STAGE_GRAVITY:
    finish_gravity(self);
    return true;
  case STAGE_FORCE: /* its blocks leave nothing to do */
    return true;
  case STAGE_KICK:
    kick(self);
    return true;
  case STAGE_EFFECTS:
    cell_apply_effects(&self->cell, node->round.now, &self->effects);
    return true;
  default:
    return pass_results_on(self, error);
  }
}

bool cell_actor_submit(struct cell_actor *self, enum stage_id stage, struct error *error) {
  const enum task_kind kind = self->node->stages.of[stage].task;
  const bool is_gravity = stage == STAGE_GRAVITY;
  const bool is_ghost = task_is_loop(kind) && stage != STAGE_FORCE;
  struct block_tasks *blocks = is_gravity ? &self->gravity : &self->blocks;
  blocks->closing = (struct stage_task){
      .node = self->node, .actor = &self->actor, .stage = stage, .work = work_on};
  cell_actor_fill_task(self, &blocks->closing.task, is_ghost ? TASK_GHOST : kind, NULL);
  if (!is_gravity && !task_is_loop(kind)) {
    struct task *task = stage_task_prepare(&blocks->closing);
    scheduler_submit(self->node->scheduler, &task, 1);
    return true;
  }
  /* It changes no particle, so it need not wait for the blocks of the other kind. */
  blocks->closing.task.locks[0] = NULL;
  if (is_gravity && !list_gravity_blocks(self, error))
    return false;
  if (!is_gravity)
    claim_room_for_lists(self);
  block_tasks_submit(blocks, kind, is_gravity ? walk_for_block : loop_over_block);
  return true;
}
