/* A stage's tasks on the blocks of one cell. Each locks its block and holds what lies above it. */
#pragma once

#include "actors/node/node.h"

struct block_task {
  struct task task;
  struct resource resource;
  struct actor *owner;
  uint32_t root;
  struct block_results results;     /* of the loops */
  uint64_t work, targets, weakened; /* of gravity: see struct walk_counts */
};

/* All zero is empty. */
struct block_tasks {
  struct block_task *items;
  size_t count, capacity;
  struct indices roots;
  struct ARRAY_OF(struct task *) graph;
  struct stage_task closing; /* follows them, or is the only task of a stage without blocks */
  struct task *after;
};

/* Among equals, cells go in their order, which keeps neighbours in the cache. This is what so many
 * places take off a task's cost. */
static inline float cost_of_places(const struct node *node, float places) {
  return places / (float)node->directory.own.count / 4;
}

/* Adds the blocks under `root`, whose resources lie under `parent`. See view_list_blocks(). */
bool block_tasks_add(struct block_tasks *self, const struct view *view, uint32_t root,
                     struct resource *parent, enum block_work work, uint32_t limit,
                     struct error *error);
/* Submits a task for each block, and `closing`, which must have been filled in and is their model.
 */
void block_tasks_submit(struct block_tasks *self, enum task_kind kind,
                        void (*run)(struct task *, uint32_t));
void block_tasks_free(struct block_tasks *self);
