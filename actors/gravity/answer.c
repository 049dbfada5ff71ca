#include "actors/gravity/answer.h"

#include "actors/node/post.h"
#include "runtime/base/container.h"

#include <stdlib.h>
#include <string.h>

enum {
  TASK_WORK = 200000 /* nanoseconds */
};

/* Cuts this node's branches under a node of the top, whose run of openers is from `first` on. */
static bool cut_branches(struct pruner *pruner, const struct top *top, size_t index,
                         float parent_reach, size_t first, struct error *error) {
  const struct forest *forest = pruner->forest;
  const struct multipole *multipole = &top->multipoles.items[index];
  if (!top->nodes.items[index].has_own)
    return true;
  if (!top->nodes.items[index].is_shared)
    return pruner_cut(pruner, forest_enter(forest, forest->subtrees, multipole), parent_reach,
                      first, error);
  const struct multipole node = subtree_node(&forest->pass, forest->subtrees, multipole);
  const struct tree_source source = tree_source_of(&forest->pass, &node, parent_reach);
  const size_t end = pruner->openers.count;
  bool cut = pruner_sift(pruner, &source, first, error);
  for (size_t k = 0; cut && k < 2; k++)
    cut = cut_branches(pruner, top, top_child(top, index, k), source.reach, end, error);
  pruner->openers.count = end;
  return cut;
}

/* Adds the task's deferred subtrees to what the pruner has, and sends all. */
static bool finish(const struct answer_task *task, struct pruner *pruner, struct error *error) {
  const struct deferrals *deferrals = &task->answer->deferrals;
  for (size_t k = task->first; k < task->end; k++)
    if (!pruner_cut_deferred(pruner, deferrals, k, error))
      return false;
  const uint32_t count = (uint32_t)pruner->sizes.count;
  const struct extracts_header header = {deferrals->first_link + (uint32_t)task->end - count, count,
                                         .all = deferrals->first_link +
                                                (uint32_t)deferrals->subtrees.count};
  struct node *node = task->stage.node;
  uint8_t *bytes = NULL;
  struct packet *packet = packet_for_gravity(node->rank, TOPIC_EXTRACTS,
                                             sizeof header + extracts_size(pruner), &bytes, error);
  if (!packet)
    return false;
  memcpy(bytes, &header, sizeof header);
  extracts_pack(pruner, bytes + sizeof header);
  node_post(node, task->stage.task.subject, packet);
  return true;
}

static bool cut_share(const struct stage_task *stage, uint32_t worker, struct error *error) {
  const struct answer_task *task = CONTAINER_OF(stage, const struct answer_task, stage);
  const struct answer *self = task->answer;
  struct pruner *pruner = &self->shared->pruners[worker];
  return pruner_restart(pruner, self->shared->forest, self->targets, error) &&
         finish(task, pruner, error);
}

static void submit(struct answer_task *task) {
  struct task *prepared = stage_task_prepare(&task->stage);
  atomic_fetch_add(task->answer->shared->running, 1);
  scheduler_submit(task->stage.node->scheduler, &prepared, 1);
}

/* Where a share that begins with subtree `k` ends. */
static size_t end_of_share(const struct deferrals *deferrals, size_t k, uint64_t work) {
  for (uint64_t sum = 0; k < deferrals->subtrees.count; k++) {
    sum += deferrals->subtrees.items[k].work;
    if (sum > work + deferrals->subtrees.items[k].work / 2)
      break;
  }
  return k;
}

static bool share_out(struct answer *self, struct error *error) {
  const struct deferrals *deferrals = &self->deferrals;
  const struct stage_task *model = &self->first_task.stage;
  self->tasks.count = 0;
  self->first_task.end = end_of_share(deferrals, 0, TASK_WORK / 4);
  for (size_t first = self->first_task.end, end; first < deferrals->subtrees.count; first = end) {
    end = end_of_share(deferrals, first, TASK_WORK);
    end += end == first;
    const struct task about = {.cost = model->task.cost,
                               .affinity = model->task.affinity + 1 + (uint32_t)self->tasks.count,
                               .subject = model->task.subject,
                               .kind = model->task.kind};
    const struct answer_task task = {
        {about, model->node, model->actor, model->stage, cut_share}, self, first, end};
    if (!ARRAY_APPEND(&self->tasks, task, error))
      return false;
  }
  for (size_t k = 0; k < self->tasks.count; k++)
    submit(&self->tasks.items[k]);
  return true;
}

static bool cut_first(const struct stage_task *stage, uint32_t worker, struct error *error) {
  struct answer *self = CONTAINER_OF(stage, const struct answer_task, stage)->answer;
  const struct answering *shared = self->shared;
  const size_t *own = &shared->top->first_branch[shared->node->rank];
  struct pruner *pruner = &shared->pruners[worker];
  if (!pruner_restart(pruner, shared->forest, self->targets, error))
    return false;
  self->deferrals.first_link = (uint32_t)(own[1] - own[0]);
  self->deferrals.subtrees.count = self->deferrals.openers.count = 0;
  pruner->deferrals = &self->deferrals;
  if (!cut_branches(pruner, shared->top, 0, INFINITY, 0, error) || !share_out(self, error))
    return false;
  return finish(&self->first_task, pruner, error);
}

bool answer_begin(struct answer *self, const struct answering *shared, struct task about,
                  const struct packet *targets, struct error *error) {
  const size_t size = targets->size - sizeof(struct packet_header);
  self->shared = shared;
  self->targets = (const struct tree_target *)(targets->bytes + sizeof(struct packet_header));
  if (size < sizeof *self->targets || size != self->targets->span * sizeof *self->targets)
    return fail(error, "the targets of node %u are malformed", targets->node);
  self->first_task = (struct answer_task){
      {about, shared->node, shared->actor, STAGE_EXTRACTS, cut_first}, .answer = self};
  submit(&self->first_task);
  return true;
}

void answer_free(struct answer *self) {
  free(self->deferrals.subtrees.items);
  free(self->deferrals.openers.items);
  free(self->tasks.items);
}
