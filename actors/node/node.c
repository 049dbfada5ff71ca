#include "actors/node/node.h"

#include "runtime/base/clock.h"
#include "runtime/base/container.h"

bool error_from_fault(struct error *error, const struct fault *fault) {
  return (fault->misuse ? reject : fail)(error, "%s", fault->message);
}

void node_note_failure(struct node *node, uint32_t cell, const struct error *error) {
  pthread_mutex_lock(&node->failure_lock);
  if (node->failure.kind == ERROR_NONE || cell < node->failed_cell) {
    node->failure = *error;
    node->failed_cell = cell;
  }
  pthread_mutex_unlock(&node->failure_lock);
}

bool node_is_sound(struct node *node, struct error *error) {
  pthread_mutex_lock(&node->failure_lock);
  const bool sound = node->failure.kind == ERROR_NONE;
  if (!sound)
    *error = node->failure;
  node->failure.kind = ERROR_NONE;
  pthread_mutex_unlock(&node->failure_lock);
  return sound;
}

void node_halt(struct node *node, const struct error *error) {
  node_note_failure(node, 0, error);
  atomic_store(&node->aborted, true);
  scheduler_interrupt(node->scheduler);
}

void node_abort(struct node *node, const struct error *error) {
  node_halt(node, error);
  cluster_abort(node->cluster, error->message);
}

void node_send(struct node *node, struct actor *to, struct message message) {
  struct error error;
  struct message *copy = message_create(message, &error);
  if (copy)
    actor_send(to, &copy->envelope);
  else
    node_abort(node, &error);
}

static void run_stage(struct task *task, uint32_t worker) {
  const struct stage_task *self = CONTAINER_OF(task, struct stage_task, task);
  struct error error;
  if (self->work(self, worker, &error))
    return;
  task->done = NULL;
  node_abort(self->node, &error);
}

static void stage_done(struct task *task) {
  const struct stage_task *self = CONTAINER_OF(task, struct stage_task, task);
  node_send(self->node, self->actor,
            (struct message){.kind = MESSAGE_DONE, .stages = stage_bit(self->stage)});
}

struct task *stage_task_prepare(struct stage_task *self) {
  self->task.run = run_stage;
  self->task.done = stage_done;
  return &self->task;
}

void node_finish_one(struct node *node) {
  record_handover(&node->recorder, &node->unfinished);
  if (atomic_fetch_sub(&node->unfinished, 1) == 1)
    scheduler_interrupt(node->scheduler);
}

bool node_wait(struct node *node, struct error *error) {
  journal_note(node->recorder.journal, JOURNAL_WORK, &node->unfinished, 0);
  while (!atomic_load(&node->aborted)) {
    if (atomic_load(&node->unfinished) == 0) {
      record_takeover(&node->recorder, &node->unfinished);
      return true;
    }
    record_working(&node->recorder, true);
    const uint64_t start = node->times_its_work ? clock_of_thread() : 0;
    scheduler_work(node->scheduler);
    node->worked += node->times_its_work ? clock_of_thread() - start : 0;
    record_working(&node->recorder, false);
  }
  /* The caller may free what the tasks are using. */
  scheduler_stop(node->scheduler);
  node_is_sound(node, error);
  return false;
}
