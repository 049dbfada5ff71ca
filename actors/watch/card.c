#include "actors/watch/insides.h"
#include "runtime/sched/clock.h"
#include "sph/memory.h"

#include <stdlib.h>

void card_file(struct cell_actor *cell) {
  struct observer *observer = cell->node->observer;
  cell->card.particles = cell->cell.particles.count;
  pthread_mutex_lock(&observer->cells_lock);
  cell->card.next = observer->cells;
  cell->card.link = &observer->cells;
  if (observer->cells)
    observer->cells->card.link = &cell->card.next;
  observer->cells = cell;
  pthread_mutex_unlock(&observer->cells_lock);
}

void card_withdraw(struct cell_actor *cell) {
  struct observer *observer = cell->node->observer;
  pthread_mutex_lock(&observer->cells_lock);
  *cell->card.link = cell->card.next;
  if (cell->card.next)
    cell->card.next->card.link = cell->card.link;
  pthread_mutex_unlock(&observer->cells_lock);
  free(cell->card.heard.items);
}

bool card_note_message(struct cell_actor *cell, const struct message *message,
                       struct error *error) {
  const struct hearing hearing = {message->kind, message->sender, message->remote};
  return ARRAY_APPEND(&cell->card.heard, hearing, error);
}

void card_note_state(struct cell_actor *cell, uint32_t previous) {
  struct card *card = &cell->card;
  if (cell->state == CELL_IDLE)
    card->heard.count = 0;
  if (!state_is_waiting(previous) && !state_is_waiting(cell->state))
    return;
  const uint64_t now = clock_now();
  if (state_is_waiting(previous))
    tracing_record(cell->node->observer,
                   (struct trace_event){card->since, now, cell->id,
                                        .type = (uint16_t)(TRACE_CELL_STATE + previous),
                                        .lane = LANE_WAITS});
  card->since = now;
}
