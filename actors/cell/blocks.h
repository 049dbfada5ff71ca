/* A stage's tasks on the blocks of one cell. Each locks its block and holds what lies above it. */
#pragma once

#include "actors/node/node.h"
#include "sph/gravity/walk.h"

struct block_task {
  struct task task;
  struct resource resource;
  struct cell_actor *owner;
  uint32_t root;
  struct block_results results; /* of the loops */
  uint64_t weakened;            /* see struct walk_counts */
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

/* Adds the blocks under `root`, whose resources lie under `parent`. See view_list_blocks(). */
bool block_tasks_add(struct block_tasks *self, struct cell_actor *owner, uint32_t root,
                     struct resource *parent, enum block_work work, uint32_t limit,
                     struct error *error);
/* Submits a task for each block, like `closing`, which must have been filled in, and that. */
void block_tasks_submit(struct block_tasks *self, enum task_kind kind,
                        void (*run)(struct task *, uint32_t));
void block_tasks_free(struct block_tasks *self);
