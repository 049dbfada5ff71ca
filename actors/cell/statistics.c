#include "actors/monitor/internal.h"
#include "runtime/sched/clock.h"
#include "sph/memory.h"

#include <stdlib.h>

void statistics_register(struct cell_actor *cell) {
  struct observer *observer = cell->node->observer;
  cell->statistics.particles = cell->cell.particles.count;
  pthread_mutex_lock(&observer->cells_lock);
  cell->statistics.next = observer->cells;
  cell->statistics.link = &observer->cells;
  if (observer->cells)
    observer->cells->statistics.link = &cell->statistics.next;
  observer->cells = cell;
  pthread_mutex_unlock(&observer->cells_lock);
}

void statistics_unregister(struct cell_actor *cell) {
  struct observer *observer = cell->node->observer;
  pthread_mutex_lock(&observer->cells_lock);
  *cell->statistics.link = cell->statistics.next;
  if (cell->statistics.next)
    cell->statistics.next->statistics.link = cell->statistics.link;
  pthread_mutex_unlock(&observer->cells_lock);
  free(cell->statistics.received.items);
}

bool statistics_note_message(struct cell_actor *cell, const struct message *message,
                             struct error *error) {
  const struct received_message received_message = {message->kind, message->sender,
                                                    message->remote};
  return ARRAY_APPEND(&cell->statistics.received, received_message, error);
}

void statistics_note_state(struct cell_actor *cell, uint32_t previous) {
  struct cell_statistics *statistics = &cell->statistics;
  if (cell->state == CELL_IDLE)
    statistics->received.count = 0;
  if (!state_is_waiting(previous) && !state_is_waiting(cell->state))
    return;
  const uint64_t now = clock_now();
  if (state_is_waiting(previous))
    tracing_record(cell->node->observer,
                   (struct trace_event){statistics->since, now, cell->id,
                                        .type = (uint16_t)(TRACE_CELL_STATE + previous),
                                        .lane = LANE_WAITS});
  statistics->since = now;
}
