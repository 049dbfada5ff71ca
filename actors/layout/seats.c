#include "actors/layout/seats.h"

#include "actors/cell/cell_actor.h"
#include "actors/cell/proxy.h"
#include "runtime/container.h"
#include "sph/memory.h"

#include <sched.h>
#include <stdlib.h>

static void empty_seat(struct seat *seat) {
  if (seat->cell)
    cell_actor_destroy(seat->cell);
  if (seat->proxy)
    proxy_destroy(seat->proxy);
  *seat = (struct seat){.stepped = TICK_NEVER};
}

/* An actor that has just reported may still be ending its turn on another worker. */
static void retire(struct seat *seat) {
  while (seat->actor && !actor_is_idle(seat->actor))
    sched_yield();
  empty_seat(seat);
}

static void remove_seats(struct node *node) {
  free(node->seats);
  node->seats = NULL;
  directory_free(&node->directory);
}

bool seats_create(struct node *node, uint32_t count, struct error *error) {
  for (uint32_t id = 0; node->seats && id < node->directory.count; id++)
    retire(&node->seats[id]);
  remove_seats(node);
  if (!directory_init(&node->directory, count, error))
    return false;
  node->seats = allocate(count, sizeof *node->seats, error);
  return node->seats != NULL;
}

bool seat_cell(struct node *node, uint32_t id, struct cell *cell, struct error *error) {
  struct seat *seat = &node->seats[id];
  retire(seat);
  seat->owner = node->rank;
  seat->cell = cell_actor_create(node, id, cell, error);
  if (!seat->cell)
    return false;
  seat->actor = &seat->cell->actor;
  seat->view = &seat->cell->cell.view;
  return true;
}

bool seat_proxy(struct node *node, uint32_t id, uint32_t owner, struct error *error) {
  struct seat *seat = &node->seats[id];
  retire(seat);
  seat->owner = owner;
  seat->proxy = proxy_create(node, id, error);
  if (!seat->proxy)
    return false;
  seat->actor = &seat->proxy->actor;
  seat->view = &seat->proxy->view;
  return true;
}

bool seats_announce(struct node *node, struct error *error) {
  struct directory *directory = &node->directory;
  struct summary *summaries = allocate(directory->count, sizeof *summaries, error);
  if (!summaries)
    return false;
  for (uint32_t id = 0; id < directory->count; id++)
    if (node->seats[id].cell) {
      struct cell_actor *actor = node->seats[id].cell;
      summaries[id] = cell_summary(&actor->cell, &node->model);
      actor->card.particles = actor->cell.particles.count;
    }
  const bool shared = node_share_by_cell(node, summaries, sizeof *summaries, error);
  for (uint32_t id = 0; shared && id < directory->count; id++) {
    directory->cells[id].own = node->seats[id].cell != NULL;
    directory_set(directory, id, &summaries[id]);
  }
  directory_refresh(directory, &node->model, node->round.now);
  free(summaries);
  return shared;
}

void seats_abandon(struct node *node) {
  for (uint32_t id = 0; node->seats && id < node->directory.count; id++) {
    struct seat *seat = &node->seats[id];
    struct envelope *unread = seat->actor ? actor_take_unread(seat->actor) : NULL;
    while (unread) {
      struct message *message = CONTAINER_OF(unread, struct message, envelope);
      unread = unread->next;
      message_free(message);
    }
    empty_seat(seat);
  }
  remove_seats(node);
}
