#include "actors/layout/slots.h"

#include "actors/cell/cell_actor.h"
#include "actors/cell/proxy.h"
#include "actors/gravity/gravity.h"
#include "actors/layout/surroundings.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <sched.h>
#include <stdlib.h>

enum {
  SLOTS_PER_PART = 32,
  MOST_PARTS = 1024 /* since nearly all of a large run's slots are empty */
};

struct slots_job {
  struct job job;
  struct node *node;
  size_t parts;
};

static void empty_slot(struct cell_slot *slot) {
  if (slot->cell)
    cell_actor_destroy(slot->cell);
  else if (slot->actor)
    proxy_destroy(CONTAINER_OF(slot->actor, struct proxy, actor));
  *slot = (struct cell_slot){0};
}

/* An actor that has just reported may still be ending its turn on another worker. */
static void retire(struct cell_slot *slot) {
  while (slot->actor && !actor_is_idle(slot->actor))
    sched_yield();
  empty_slot(slot);
}

static void remove_slots(struct node *node) {
  free(node->slots);
  node->slots = NULL;
  directory_free(&node->directory);
}

static bool retire_some(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker, (void)error;
  const struct slots_job *self = CONTAINER_OF(job, struct slots_job, job);
  const size_t count = self->node->directory.count;
  for (size_t id = part * count / self->parts; id < (part + 1) * count / self->parts; id++)
    retire(&self->node->slots[id]);
  return true;
}

bool slots_create(struct node *node, uint32_t count, struct error *error) {
  struct slots_job retiring = {{TASK_REDISTRIBUTE, retire_some},
                               node,
                               min_whole(node->directory.count / SLOTS_PER_PART + 1, MOST_PARTS)};
  if (node->slots && !node_run_job(node, &retiring.job, retiring.parts, error))
    return false;
  remove_slots(node);
  if (node->gravity)
    gravity_forget_cells(node->gravity);
  if (!directory_init(&node->directory, count, node->size, error))
    return false;
  node->slots = allocate(count, sizeof *node->slots, error);
  return node->slots != NULL;
}

bool slot_put_cell(struct node *node, uint32_t id, struct cell *cell, struct error *error) {
  struct cell_slot *slot = &node->slots[id];
  retire(slot);
  slot->owner = node->rank;
  slot->cell = cell_actor_create(node, id, cell, error);
  if (!slot->cell)
    return false;
  slot->actor = &slot->cell->actor;
  slot->view = &slot->cell->cell.view;
  return true;
}

void slot_put_owner(struct node *node, uint32_t id, uint32_t owner) {
  retire(&node->slots[id]);
  node->slots[id].owner = owner;
}

static bool list_own(struct node *node, struct error *error) {
  struct cell_index *own = &node->directory.own;
  own->count = node->directory.foreign.count = 0;
  for (uint32_t id = 0; id < node->directory.count; id++)
    if (node->slots[id].cell && !ARRAY_APPEND(own, (struct listing){.cell = id}, error))
      return false;
  return true;
}

static bool summarise(struct job *job, size_t place, uint32_t worker, struct error *error) {
  (void)worker, (void)error;
  const struct node *node = CONTAINER_OF(job, struct slots_job, job)->node;
  struct cell_actor *actor = own_cell(node, place);
  struct listing *listing = &node->directory.own.items[place];
  listing->summary = cell_summary(&actor->cell, &node->model);
  actor->listing = listing;
  /* Consecutive cells are near each other, so they share a worker and its cache, as in jobs. */
  actor->worker = actor_place(&actor->actor, place, node->directory.own.count, node->workers);
  actor->statistics.particles = actor->cell.particles.count;
  return true;
}

bool slots_announce(struct node *node, struct error *error) {
  struct directory *directory = &node->directory;
  struct slots_job summarising = {{TASK_REDISTRIBUTE, summarise}, .node = node};
  if (!list_own(node, error) || !node_run_job(node, &summarising.job, directory->own.count, error))
    return false;
  if (!index_build(&directory->own, INDEX_COMPACT, &node->model, node->round.now, error))
    return false;
  node->layouts++;
  directory->plan = outline_plan(&directory->own, &node->model, node->round.now);
  return surroundings_report(node, &(struct node_totals){0}, node->size, NULL, NULL, error);
}

void slots_abandon(struct node *node) {
  for (uint32_t id = 0; node->slots && id < node->directory.count; id++) {
    struct cell_slot *slot = &node->slots[id];
    if (slot->actor)
      messages_free(actor_take_unread(slot->actor));
    empty_slot(slot);
  }
  remove_slots(node);
}
