#include "actors/cell/jobs.h"

#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

struct job_task {
  struct task task;
  struct cell_actor *actor;
  struct cell_job *job;
};

static void run_job(struct task *task, uint32_t worker) {
  (void)worker;
  const struct job_task *work = CONTAINER_OF(task, struct job_task, task);
  struct error error;
  if (!work->job->run(work->job, work->actor, &error))
    node_note_failure(work->actor->node, task->subject, &error);
}

static void job_done(struct task *task) {
  node_finish_one(CONTAINER_OF(task, struct job_task, task)->actor->node);
}

bool node_for_each_cell(struct node *node, struct cell_job *job, struct error *error) {
  const size_t count = node->directory.own.count;
  struct job_task *tasks = allocate(count, sizeof *tasks, error);
  if (!tasks)
    return false;
  for (size_t k = 0; k < count; k++) {
    struct task *task = &tasks[k].task;
    tasks[k] = (struct job_task){.actor = own_cell(node, k), .job = job};
    cell_actor_fill_task(tasks[k].actor, task, job->kind, run_job);
    task->done = job_done;
    atomic_fetch_add(&node->unfinished, 1);
    scheduler_submit(node->scheduler, &task, 1);
  }
  const bool done = node_wait(node, error) && node_is_sound(node, error);
  free(tasks);
  return done;
}
