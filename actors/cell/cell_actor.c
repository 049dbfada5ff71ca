#include "actors/cell/cell_actor.h"

#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

static void finish_round(struct cell_actor *self) {
  exchange_clear(self);
  memset(self->ready, 0, sizeof self->ready);
  self->releases = 0;
  self->incomplete = self->passes_wakes_on = false;
  self->state = CELL_IDLE;
  node_finish_one(self->node);
}

static void await_loop(struct cell_actor *self, uint32_t loop) {
  self->loop = loop;
  self->state = cell_awaiting_loop(loop);
}

static bool leave_loop(struct cell_actor *self, struct error *error) {
  if (self->loop + 1 < self->node->model.loop_count) {
    await_loop(self, self->loop + 1);
    return true;
  }
  self->state = CELL_AWAITING_RELEASES;
  return exchange_releases(self, error);
}

static bool end_phase(struct cell_actor *self, struct error *error) {
  if (self->state == cell_in_loop(self->loop))
    return leave_loop(self, error);
  if (self->state == CELL_DRIFTING && self->due && cell_has_gas(&self->cell))
    await_loop(self, 0);
  else if (self->state == CELL_DRIFTING)
    self->state = CELL_AWAITING_RELEASES;
  else if (self->state == CELL_REFITTING)
    finish_round(self);
  else
    return fail(error, "cell %u finished a phase that it had not begun", self->id);
  return true;
}

/* Its consumers count on a message for every loop, and must put off the next one too. */
static bool skip_loop(struct cell_actor *self, struct error *error) {
  const uint32_t next = self->loop + 1;
  return (next == self->node->model.loop_count || exchange_ready(self, next, error)) &&
         leave_loop(self, error);
}

/* Starts the next phase, if every message that it needs has come. */
static bool proceed(struct cell_actor *self, struct error *error) {
  while (self->state == cell_awaiting_loop(self->loop) &&
         self->ready[self->loop].count == self->source_count) {
    self->incomplete |= self->ready[self->loop].incomplete;
    if (!self->incomplete) {
      self->state = cell_in_loop(self->loop);
      return phase_loop(self, error);
    }
    if (!skip_loop(self, error))
      return false;
  }
  if (self->state == CELL_AWAITING_RELEASES && self->waking == 0 &&
      self->releases == self->local_consumers.count + self->shipments.count) {
    self->state = CELL_REFITTING;
    if (self->report.changed)
      phase_refit(self);
    else
      finish_round(self);
  }
  return true;
}

static void begin_round(struct cell_actor *self) {
  const struct node *node = self->node;
  self->due = self->listing->summary.next == node->round.now;
  self->report = (struct cell_report){.changed = self->due};
  self->state = CELL_DRIFTING;
  phase_drift(self);
}

static bool handle(struct cell_actor *self, struct message *message, struct error *error) {
  bool handled = true;
  switch (message->kind) {
  case MESSAGE_BEGIN:
    begin_round(self);
    break;
  case MESSAGE_READY:
    self->ready[message->ready.loop].count++;
    self->ready[message->ready.loop].incomplete |= message->ready.incomplete != 0;
    break;
  case MESSAGE_RELEASE:
    self->releases++;
    if (message->wake_count == 0)
      break;
    self->waking++;
    return phase_wake(self, message, error);
  case MESSAGE_WAKES_DONE:
    self->waking--;
    self->report.changed = true;
    break;
  case MESSAGE_PHASE_DONE:
    handled = end_phase(self, error);
    break;
  case MESSAGE_PACKET:
    handled = fail(error, "cell %u was sent a proxy's message", self->id);
    break;
  }
  message_free(message);
  return handled;
}

static void receive(struct actor *actor, struct envelope *envelope) {
  struct cell_actor *self = CONTAINER_OF(actor, struct cell_actor, actor);
  struct error error;
  struct message *message = CONTAINER_OF(envelope, struct message, envelope);
  const enum cell_state before = self->state;
  const bool noted = record_message(&self->statistics, message, &error);
  if (!handle(self, message, &error) || !noted || !proceed(self, &error))
    node_abort(self->node, &error);
  if (self->state != before)
    record_state(&self->node->recorder, &self->statistics, self->id, before, self->state);
}

struct cell_actor *cell_actor_create(struct node *node, uint32_t id, struct cell *cell,
                                     struct error *error) {
  struct cell_actor *self = allocate(1, sizeof *self, error);
  if (!self) {
    cell_free(cell);
    return NULL;
  }
  self->node = node;
  self->id = id;
  self->stepped = TICK_NEVER;
  self->work_per_update = node->work_per_update;
  /* Consecutive cells are near each other, so they share a worker and its cache. */
  self->worker = (uint32_t)((uint64_t)id * node->size * node->workers / node->directory.count);
  self->cell = *cell;
  *cell = (struct cell){0};
  self->after_blocks = &self->closing;
  actor_init(&self->actor, node->scheduler, id, self->worker, receive);
  self->statistics.particles = self->cell.particles.count;
  recorder_add_cell(&node->recorder, &self->statistics);
  return self;
}

void cell_actor_destroy(struct cell_actor *self) {
  recorder_remove_cell(&self->node->recorder, &self->statistics);
  exchange_clear(self);
  cell_free(&self->cell);
  free(self->sources.items);
  free(self->links.items);
  free(self->consumers.items);
  free(self->local_consumers.items);
  free(self->regions.items);
  free(self->shipments.items);
  free(self->blocks.items);
  free(self->graph.items);
  free(self);
}
