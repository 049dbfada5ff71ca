#include "actors/gravity/gravity.h"
#include "runtime/base/container.h"
#include "sph/gravity/range.h"

#include <stdlib.h>

/* Above that of any cell's task, since every due cell, here or elsewhere, waits for these. */
static const float WORK_AHEAD = 20;

/* All nodes have the same root, so all of them find it out of range, or none. */
static bool join_top(struct gravity *self, struct error *error) {
  struct node *node = self->node;
  const struct gravity_pass *pass = &self->forest.pass;
  top_join_roots(&self->top, pass);
  for (uint32_t worker = 0; worker < node->workers; worker++)
    walker_forget(self->walkers[worker]);
  self->is_out_of_range = !gravity_check_range(pass->model, self->top.multipoles.items,
                                               self->top.extents->scattered, error);
  if (self->is_out_of_range)
    node_note_failure(node, 0, error);
  else
    tree_exchange_expect(&self->exchange, pass);
  return true;
}

static bool work_on(const struct stage_task *task, uint32_t worker, struct error *error) {
  (void)worker;
  struct gravity *self = CONTAINER_OF(task->actor, struct gravity, actor);
  if (task->stage == STAGE_EXTRACTS)
    return tree_exchange_ask(&self->exchange, &self->forest.pass, task->task.subject, error);
  if (task->stage == STAGE_TOP)
    return join_top(self, error);
  top_join_branches(&self->top, self->node, &self->forest.pass);
  /* A single node has no roots to wait for, and its cells wait for one task fewer. */
  return self->node->size > 1 || join_top(self, error);
}

static struct task task_for(const struct node *node, enum stage_id stage, uint32_t rank) {
  return (struct task){.cost = WORK_AHEAD,
                       .affinity = rank,
                       .subject = rank == node->rank ? GRAVITY_ID : rank,
                       .kind = (uint8_t)node->stages.of[stage].task};
}

static void submit(struct gravity *self, enum stage_id stage, uint32_t rank) {
  struct node *node = self->node;
  self->tasks[rank] =
      (struct stage_task){task_for(node, stage, rank), node, &self->actor, stage, work_on};
  struct task *task = stage_task_prepare(&self->tasks[rank]);
  atomic_fetch_add(&self->running, 1);
  scheduler_submit(node->scheduler, &task, 1);
}

/* For each of the two things that an answer waits for: the top, and the asker's targets. */
static bool try_to_answer(struct gravity *self, uint32_t rank, struct error *error) {
  struct node *node = self->node;
  const struct packet *targets = self->exchange.proxies[rank].targets;
  record_handover(&node->recorder, &self->answers[rank]);
  if (!targets || self->unanswered == 0)
    return true;
  if (!self->exchange.peers[rank].asks)
    return fail(error, "node %u asked for a part of the tree out of turn", rank);
  record_takeover(&node->recorder, &self->answers[rank]);
  self->exchange.peers[rank].asks = false;
  self->unanswered--;
  return answer_begin(&self->answers[rank], &self->answering, task_for(node, STAGE_EXTRACTS, rank),
                      targets, error);
}

static void end_if_done(struct gravity *self, stage_set stages) {
  if (atomic_load(&self->running) == 0 && self->unanswered == 0)
    self->walk.unfinished &= ~stages;
}

static bool begin_extracts(struct gravity *self, struct error *error) {
  const struct tree_exchange *exchange = &self->exchange;
  for (uint32_t rank = 0; rank < self->node->size; rank++) {
    self->unanswered += exchange->peers[rank].asks;
    if (exchange->peers[rank].is_asked)
      submit(self, STAGE_EXTRACTS, rank);
  }
  for (uint32_t rank = 0; rank < self->node->size; rank++)
    if (exchange->peers[rank].asks && !try_to_answer(self, rank, error))
      return false;
  end_if_done(self, STAGE(EXTRACTS));
  return true;
}

static bool begin_stage(struct gravity *self, enum stage_id stage, struct error *error) {
  struct node *node = self->node;
  switch (stage) {
  case STAGE_TOP:
    if (node->size == 1)
      end_if_done(self, STAGE(TOP));
    else
      submit(self, stage, node->rank);
    return true;
  case STAGE_EXTRACTS:
    return begin_extracts(self, error);
  case STAGE_GRAFT:
    self->walk.unfinished &= ~stage_bit(stage);
    if (!tree_exchange_graft(&self->exchange, error))
      return false;
    for (size_t k = 0; k < self->due.count; k++)
      node_send(node, node->slots[self->due.items[k]].actor,
                (struct message){.kind = MESSAGE_READY,
                                 .sender = GRAVITY_ID,
                                 .ready = {TOPIC_GRAVITY, self->is_out_of_range}});
    return true;
  case STAGE_CLEAR:
    tree_exchange_clear(&self->exchange);
    self->walk = (struct stage_walk){0};
    node_finish_one(node);
    return true;
  default:
    submit(self, stage, node->rank);
    return true;
  }
}

/* Begins every stage that has all that it waits for. */
static bool proceed(struct gravity *self, struct error *error) {
  struct stage_walk *walk = &self->walk;
  if ((walk->waiting & STAGE(TOP)) && !(walk->unfinished & STAGE(BRANCHES))) {
    if (!tree_exchange_roots(&self->exchange, error))
      return false;
    walk->heard[TOPIC_ROOTS] = self->exchange.known;
  }
  for (enum stage_id id; (id = stage_walk_take(walk, &self->node->stages)) < STAGES;)
    if (!begin_stage(self, id, error))
      return false;
  return true;
}

static bool note(struct gravity *self, struct message *message, struct error *error) {
  struct stage_walk *walk = &self->walk;
  if (message->kind == MESSAGE_BEGIN) {
    walk->waiting = walk->unfinished = message->stages;
    walk->expected[TOPIC_MULTIPOLES] = self->measured.count;
    walk->expected[TOPIC_ROOTS] = self->node->size;
    walk->expected[TOPIC_RELEASE] = self->due.count;
    return true;
  }
  if (message->kind == MESSAGE_DONE) {
    atomic_fetch_sub(&self->running, 1);
    end_if_done(self, message->stages);
    walk->expected[TOPIC_EXTRACTS] = self->exchange.asked;
    return true;
  }
  const enum topic topic = topic_of(message->kind, message->ready);
  struct packet *packet = message->packet;
  message->packet = NULL;
  if (packet && !tree_exchange_take(&self->exchange, topic, packet, error))
    return false;
  walk->heard[topic] = topic == TOPIC_EXTRACTS ? self->exchange.answered : walk->heard[topic] + 1;
  return !packet || topic != TOPIC_TARGETS || try_to_answer(self, packet->node, error);
}

static void receive(struct actor *actor, struct envelope *envelope) {
  struct gravity *self = CONTAINER_OF(actor, struct gravity, actor);
  struct message *message = CONTAINER_OF(envelope, struct message, envelope);
  struct error error;
  const bool noted = note(self, message, &error);
  message_free(message);
  if (!noted || !proceed(self, &error))
    node_abort(self->node, &error);
}

bool gravity_awaits(const struct gravity *self, uint32_t rank) {
  const bool is_joining = (self->walk.unfinished & ~self->walk.waiting) & STAGE(TOP);
  return !is_joining && tree_exchange_awaits(&self->exchange, rank);
}

struct gravity *gravity_create(struct node *node, struct error *error) {
  struct gravity *self = allocate(1, sizeof *self, error);
  if (!self)
    return NULL;
  self->node = node;
  actor_init(&self->actor, node->scheduler, GRAVITY_ID, 0, receive);
  if (node->model.period[0] > 0) {
    ewald_init(&self->ewald);
    self->forest.ewald = &self->ewald;
  }
  self->exchange = (struct tree_exchange){
      node, &self->top, allocate(node->size, sizeof(struct tree_proxy), error),
      .peers = allocate(node->size, sizeof(struct peer), error)};
  self->answering = (struct answering){node,
                                       &self->actor,
                                       &self->top,
                                       &self->forest,
                                       allocate(node->workers, sizeof(struct pruner), error),
                                       &self->running};
  self->answers = allocate(node->size, sizeof *self->answers, error);
  self->tasks = allocate(node->size, sizeof *self->tasks, error);
  self->walkers = allocate(node->workers, sizeof(struct walker *), error);
  bool ok = self->exchange.proxies && self->exchange.peers && self->answering.pruners &&
            self->answers && self->tasks && self->walkers;
  for (uint32_t worker = 0; ok && worker < node->workers; worker++) {
    self->walkers[worker] = walker_create(node->path, error);
    ok = self->walkers[worker] != NULL;
  }
  if (!ok)
    gravity_destroy(self);
  return ok ? self : NULL;
}

void gravity_destroy(struct gravity *self) {
  if (!self)
    return;
  messages_free(actor_take_unread(&self->actor));
  tree_exchange_clear(&self->exchange);
  top_free(&self->top);
  for (uint32_t worker = 0; self->walkers && worker < self->node->workers; worker++)
    walker_destroy(self->walkers[worker]);
  for (uint32_t worker = 0; self->answering.pruners && worker < self->node->workers; worker++)
    pruner_free(&self->answering.pruners[worker]);
  for (uint32_t rank = 0; self->answers && rank < self->node->size; rank++)
    answer_free(&self->answers[rank]);
  free(self->walkers);
  free(self->answering.pruners);
  free(self->answers);
  free(self->exchange.peers);
  free(self->tasks);
  free(self->exchange.proxies);
  free(self->changed.items);
  free(self->measured.items);
  free(self->is_measured.items);
  free(self->due.items);
  free(self);
}
