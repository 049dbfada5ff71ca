/* The extracts for one other node. A first task cuts the branches down to small subtrees, and
 * shares those out among more tasks. Each sends what it has cut. */
#pragma once

#include "actors/gravity/top.h"
#include "sph/gravity/prune.h"

static inline struct packet *packet_for_gravity(uint32_t sender, enum topic topic, size_t size,
                                                uint8_t **bytes, struct error *error) {
  const struct packet_header header = {MESSAGE_READY, sender, 0, {(uint16_t)topic, false}};
  return packet_compose(header, NULL, size, bytes, error);
}

/* Starts each packet of extracts. Those of the branches come first in their numbering. */
struct extracts_header {
  uint32_t first, count, all, unused;
};

/* What all of a node's answers share. */
struct answering {
  struct node *node;
  struct actor *actor;
  const struct top *top;
  const struct forest *forest;
  struct pruner *pruners; /* one for each worker */
  atomic_size_t *running; /* the actor's tasks, to which those of an answer add themselves */
};

struct answer_task {
  struct stage_task stage;
  struct answer *answer;
  size_t first, end; /* of the deferred subtrees */
};

/* Starts zeroed. */
struct answer {
  const struct answering *shared;
  const struct tree_target *targets;
  struct deferrals deferrals;
  struct answer_task first_task;
  struct ARRAY_OF(struct answer_task) tasks;
};

/* The packet of targets must last until all tasks are done. */
bool answer_begin(struct answer *self, const struct answering *shared, struct task about,
                  const struct packet *targets, struct error *error);
void answer_free(struct answer *self);
