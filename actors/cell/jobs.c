#include "actors/cell/jobs.h"

#include "actors/node/job.h"
#include "runtime/base/container.h"

struct cell_parts {
  struct job job;
  struct node *node;
  struct cell_job *work;
};

static bool run_on_cell(struct job *job, size_t place, uint32_t worker, struct error *error) {
  (void)worker;
  const struct cell_parts *self = CONTAINER_OF(job, struct cell_parts, job);
  return self->work->run(self->work, own_cell(self->node, place), error);
}

bool node_for_each_cell(struct node *node, struct cell_job *job, struct error *error) {
  struct cell_parts parts = {{job->kind, run_on_cell}, node, job};
  return node_run_job(node, &parts.job, node->directory.own.count, error);
}
