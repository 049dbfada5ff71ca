#include "actors/node/recorder.h"

#include "runtime/base/clock.h"
#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

void recorder_init(struct recorder *self, uint32_t rank, uint32_t size) {
  *self = (struct recorder){.rank = rank,
                            .size = size,
                            .status_lock = PTHREAD_MUTEX_INITIALIZER,
                            .cells_lock = PTHREAD_MUTEX_INITIALIZER};
}

struct run_status recorder_status(struct recorder *self) {
  pthread_mutex_lock(&self->status_lock);
  const struct run_status run = self->run;
  pthread_mutex_unlock(&self->status_lock);
  return run;
}

struct run_status *recorder_begin_change(struct recorder *self) {
  pthread_mutex_lock(&self->status_lock);
  self->run.changes++;
  return &self->run;
}

void recorder_end_change(struct recorder *self) {
  pthread_mutex_unlock(&self->status_lock);
}

void record_working(struct recorder *self, bool working) {
  struct run_status *run = recorder_begin_change(self);
  const uint64_t now = clock_now();
  run->worked += working ? 0 : now - run->working_since;
  run->working_since = working ? now : 0;
  recorder_end_change(self);
}

void record_event(struct recorder *self, struct trace_event event) {
  struct trace *trace = atomic_load(&self->trace);
  if (trace)
    trace_record_shared(trace, event);
}

void record_packet(struct recorder *self, const struct packet *packet, uint32_t peer,
                   bool outgoing) {
  struct packet_header header;
  if (!atomic_load(&self->trace) || packet->size < sizeof header)
    return;
  memcpy(&header, packet->bytes, sizeof header);
  const uint32_t topic = topic_of(header.kind, header.ready);
  if (topic >= TOPICS)
    return;
  /* A sender's packet on one topic goes to or comes from each other node once in a round. */
  const uint32_t guest = outgoing == packet_is_for_source(header) ? self->rank : peer;
  const uint32_t link = (header.cell * self->size + guest) * TOPICS + topic;
  const uint64_t now = clock_now();
  const uint32_t type = (outgoing ? TRACE_SENT : TRACE_RECEIVED) + topic;
  record_event(self, (struct trace_event){now, now + 1, header.cell, (uint32_t)packet->size, link,
                                          (uint16_t)type, outgoing ? LANE_SENT : LANE_RECEIVED});
}

void record_handover(struct recorder *self, const void *token) {
  journal_note(self->journal, JOURNAL_HANDOVER, token, 0);
}

void record_takeover(struct recorder *self, const void *token) {
  journal_note(self->journal, JOURNAL_TAKEOVER, token, 0);
}

void recorder_add_cell(struct recorder *self, struct cell_statistics *cell) {
  pthread_mutex_lock(&self->cells_lock);
  cell->next = self->cells;
  cell->link = &self->cells;
  if (self->cells)
    self->cells->link = &cell->next;
  self->cells = cell;
  pthread_mutex_unlock(&self->cells_lock);
}

void recorder_remove_cell(struct recorder *self, struct cell_statistics *cell) {
  pthread_mutex_lock(&self->cells_lock);
  *cell->link = cell->next;
  if (cell->next)
    cell->next->link = cell->link;
  pthread_mutex_unlock(&self->cells_lock);
}

void record_state(struct recorder *self, struct cell_statistics *cell, uint32_t id,
                  enum cell_state previous, enum cell_state state) {
  if (!cell_state_is_waiting(previous) && !cell_state_is_waiting(state))
    return;
  const uint64_t now = clock_now();
  if (cell_state_is_waiting(previous))
    record_event(self, (struct trace_event){cell->since, now, id,
                                            .type = (uint16_t)(TRACE_CELL_STATE + previous),
                                            .lane = LANE_WAITS});
  cell->since = now;
}
