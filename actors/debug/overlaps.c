#include "actors/debug/overlaps.h"

#include "actors/cell/cell_actor.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

/* What a running task may change: a run of a cell's particles, or with none the actor's state. */
struct claim {
  bool held; /* not by a task that only reads */
  uint8_t kind;
  uint32_t cell, first, end;
};

static struct claim claim_of(const struct node *node, const struct task *task) {
  const uint8_t kind = task->kind;
  const bool is_of_cell = task->meter != NULL && kind != TASK_GHOST;
  struct claim claim = {is_of_cell || kind == TASK_MESSAGES, kind, task->subject, 0, UINT32_MAX};
  const bool is_pass = kind == TASK_REBUILD || kind == TASK_DRIFT || kind == TASK_REFIT;
  if (!is_of_cell || (!task_is_loop(kind) && !is_pass && kind != TASK_GRAVITY))
    return claim;
  const struct cell_actor *actor = node->slots[task->subject].cell;
  if (task == &actor->blocks.closing.task || task == &actor->gravity.closing.task) {
    claim.held = is_pass; /* the others change no particle */
    return claim;
  }
  const uint32_t root = CONTAINER_OF(task, const struct block_task, task)->root;
  claim.first = actor->cell.nodes[root].span.first;
  claim.end = claim.first + actor->cell.nodes[root].span.count;
  return claim;
}

static bool conflict(const struct claim *a, const struct claim *b) {
  return a->held && b->held && a->cell == b->cell &&
         (a->kind == TASK_MESSAGES) == (b->kind == TASK_MESSAGES) && a->first < b->end &&
         b->first < a->end;
}

static void task_begins(struct task_observer *observer, const struct task *task, uint32_t worker) {
  struct overlaps *self = CONTAINER_OF(observer, struct overlaps, observer);
  const struct node *node = self->node;
  const struct claim claim = claim_of(node, task);
  pthread_mutex_lock(&self->mutex);
  for (uint32_t other = 0; other < node->workers && self->first.kind == ERROR_NONE; other++)
    if (conflict(&self->claims[other], &claim))
      fail(&self->first, "lock discipline: a %s task began during a %s task, in cell %u on node %u",
           node->stages.task_names[claim.kind], node->stages.task_names[self->claims[other].kind],
           claim.cell, node->rank);
  self->claims[worker] = claim;
  pthread_mutex_unlock(&self->mutex);
}

static void task_ends(struct task_observer *observer, uint32_t worker) {
  struct overlaps *self = CONTAINER_OF(observer, struct overlaps, observer);
  pthread_mutex_lock(&self->mutex);
  self->claims[worker].held = false;
  pthread_mutex_unlock(&self->mutex);
}

bool overlaps_start(struct overlaps *self, struct node *node, struct error *error) {
  *self = (struct overlaps){.observer = {task_begins, task_ends},
                            .node = node,
                            .mutex = PTHREAD_MUTEX_INITIALIZER,
                            .claims = allocate(node->workers, sizeof *self->claims, error)};
  if (self->claims)
    scheduler_observe(node->scheduler, &self->observer);
  return self->claims != NULL;
}

void overlaps_stop(struct overlaps *self) {
  if (self->claims)
    scheduler_observe(self->node->scheduler, NULL);
  free(self->claims);
}

bool overlaps_none(struct overlaps *self, struct error *error) {
  pthread_mutex_lock(&self->mutex);
  const bool none = self->first.kind == ERROR_NONE;
  if (!none)
    *error = self->first;
  pthread_mutex_unlock(&self->mutex);
  return none;
}
