#include "actors/layout/slots.h"

#include "actors/cell/cell_actor.h"
#include "actors/cell/proxy.h"
#include "runtime/container.h"
#include "sph/memory.h"

#include <sched.h>
#include <stdlib.h>

static void empty_slot(struct cell_slot *slot) {
  if (slot->cell)
    cell_actor_destroy(slot->cell);
  if (slot->proxy)
    proxy_destroy(slot->proxy);
  *slot = (struct cell_slot){.stepped = TICK_NEVER};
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

bool slots_create(struct node *node, uint32_t count, struct error *error) {
  for (uint32_t id = 0; node->slots && id < node->directory.count; id++)
    retire(&node->slots[id]);
  remove_slots(node);
  if (!directory_init(&node->directory, count, error))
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

bool slot_put_proxy(struct node *node, uint32_t id, uint32_t owner, struct error *error) {
  struct cell_slot *slot = &node->slots[id];
  retire(slot);
  slot->owner = owner;
  slot->proxy = proxy_create(node, id, error);
  if (!slot->proxy)
    return false;
  slot->actor = &slot->proxy->actor;
  slot->view = &slot->proxy->view;
  return true;
}

bool slots_announce(struct node *node, struct error *error) {
  struct directory *directory = &node->directory;
  struct summary *summaries = allocate(directory->count, sizeof *summaries, error);
  if (!summaries)
    return false;
  for (uint32_t id = 0; id < directory->count; id++)
    if (node->slots[id].cell) {
      struct cell_actor *actor = node->slots[id].cell;
      summaries[id] = cell_summary(&actor->cell, &node->model);
      actor->statistics.particles = actor->cell.particles.count;
    }
  const bool shared = node_share_by_cell(node, summaries, sizeof *summaries, error);
  for (uint32_t id = 0; shared && id < directory->count; id++) {
    directory->cells[id].own = node->slots[id].cell != NULL;
    directory_set(directory, id, &summaries[id]);
  }
  directory_refresh(directory, &node->model, node->round.now);
  free(summaries);
  return shared;
}

void slots_abandon(struct node *node) {
  for (uint32_t id = 0; node->slots && id < node->directory.count; id++) {
    struct cell_slot *slot = &node->slots[id];
    struct envelope *unread = slot->actor ? actor_take_unread(slot->actor) : NULL;
    while (unread) {
      struct message *message = CONTAINER_OF(unread, struct message, envelope);
      unread = unread->next;
      message_free(message);
    }
    empty_slot(slot);
  }
  remove_slots(node);
}
