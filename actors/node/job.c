#include "actors/node/job.h"

#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

/* Above that of any other task, since the parts may be what begins a round. */
static const float WORK_AHEAD = 24;

struct job_run {
  struct node *node;
  struct job *job;
  size_t parts;
  struct part_task {
    struct task task;
    struct job_run *run;
    size_t end; /* it starts the parts from its own up to this one */
  } tasks[];
};

static void run_part(struct task *task, uint32_t worker);

static void part_done(struct task *task) {
  node_finish_one(CONTAINER_OF(task, struct part_task, task)->run->node);
}

static void submit(struct job_run *run, size_t part, size_t end) {
  const struct task about = {.run = run_part,
                             .done = part_done,
                             .cost = WORK_AHEAD - (float)part / (float)run->parts,
                             .affinity = (uint32_t)(part * run->node->workers / run->parts),
                             .subject = (uint32_t)part,
                             .kind = (uint8_t)run->job->kind};
  run->tasks[part] = (struct part_task){about, run, end};
  struct task *task = &run->tasks[part].task;
  scheduler_submit(run->node->scheduler, &task, 1);
}

/* Each part hands on halves of its range, so no thread submits more than a logarithm of them. */
static void run_part(struct task *task, uint32_t worker) {
  const struct part_task *self = CONTAINER_OF(task, struct part_task, task);
  struct job_run *run = self->run;
  const size_t part = (size_t)(self - run->tasks);
  for (size_t end = self->end; end - part > 1;) {
    const size_t middle = part + (end - part) / 2;
    submit(run, middle, end);
    end = middle;
  }
  struct error error;
  if (!run->job->run(run->job, part, worker, &error))
    node_note_failure(run->node, (uint32_t)part, &error);
}

bool node_work_on_job(struct node *node, struct job *job, size_t parts, struct error *error) {
  struct job_run *run = allocate_briefly(sizeof *run + parts * sizeof *run->tasks, error);
  if (!run)
    return false;
  *run = (struct job_run){node, job, parts};
  atomic_fetch_add(&node->unfinished, parts);
  if (parts > 0)
    submit(run, 0, parts);
  const bool done = node_wait(node, error);
  free(run);
  return done;
}

bool node_run_job(struct node *node, struct job *job, size_t parts, struct error *error) {
  return node_work_on_job(node, job, parts, error) && node_is_sound(node, error);
}
