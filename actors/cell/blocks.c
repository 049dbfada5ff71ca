#include "actors/cell/blocks.h"

#include "sph/base/memory.h"

#include <stdlib.h>

bool block_tasks_add(struct block_tasks *self, const struct view *view, uint32_t root,
                     struct resource *parent, enum block_work work, uint32_t limit,
                     struct error *error) {
  self->roots.count = 0;
  if (!view_list_blocks(view, root, work, limit, &self->roots, error))
    return false;
  const size_t count = self->count + self->roots.count;
  if (!ARRAY_RESERVE(self, count, error) ||
      !reserve_items(&self->graph.items, &self->graph.capacity, count + 1, sizeof(struct task *),
                     error))
    return false;
  for (size_t k = 0; k < self->roots.count; k++)
    self->items[self->count++] =
        (struct block_task){.resource = {.parent = parent}, .root = self->roots.items[k]};
  return true;
}

void block_tasks_submit(struct block_tasks *self, enum task_kind kind,
                        void (*run)(struct task *, uint32_t)) {
  const struct node *node = self->closing.node;
  self->after = stage_task_prepare(&self->closing);
  for (size_t k = 0; k < self->count; k++) {
    struct block_task *block = &self->items[k];
    block->owner = self->closing.actor;
    block->task = (struct task){.run = run,
                                .locks = {&block->resource},
                                .unlocks = &self->after,
                                .unlock_count = 1,
                                .affinity = self->after->affinity,
                                .subject = self->after->subject,
                                .kind = (uint8_t)kind,
                                .meter = self->after->meter};
    /* In their order, and with the closing task before the next cell's. */
    block->task.cost = -cost_of_places(node, (float)k / (float)self->count);
    self->graph.items[k] = &block->task;
  }
  if (self->count > 0)
    self->graph.items[self->count] = self->after;
  scheduler_submit(node->scheduler, self->count > 0 ? self->graph.items : &self->after,
                   self->count + 1);
}

void block_tasks_free(struct block_tasks *self) {
  free(self->items);
  free(self->roots.items);
  free(self->graph.items);
}
