#include "actors/cell/cell_actor.h"

#include "runtime/container.h"
#include "sph/memory.h"

#include <stdlib.h>

static void finish_round(struct cell_actor *self) {
  exchange_clear(self);
  self->positions = self->densities = self->releases = 0;
  self->incomplete = self->passes_wakes_on = false;
  self->state = CELL_IDLE;
  node_finish_one(self->node);
}

static bool release_sources(struct cell_actor *self, struct error *error) {
  self->state = CELL_AWAITING_RELEASES;
  return exchange_releases(self, error);
}

static bool end_phase(struct cell_actor *self, struct error *error) {
  switch (self->state) {
  case CELL_DRIFTING:
    self->state = self->due ? CELL_AWAITING_POSITIONS : CELL_AWAITING_RELEASES;
    return true;
  case CELL_IN_DENSITY:
    self->state = CELL_AWAITING_DENSITIES;
    return true;
  case CELL_IN_FORCE:
    return release_sources(self, error);
  case CELL_REFITTING:
    finish_round(self);
    return true;
  default:
    return fail(error, "cell %u finished a phase that it had not begun", self->id);
  }
}

/* Starts the next phase, if every message that it needs has come. */
static bool proceed(struct cell_actor *self, struct error *error) {
  if (self->state == CELL_AWAITING_POSITIONS && self->positions == self->source_count) {
    self->state = CELL_IN_DENSITY;
    return phase_density(self, error);
  }
  if (self->state == CELL_AWAITING_DENSITIES && self->densities == self->source_count) {
    if (!self->incomplete) {
      self->state = CELL_IN_FORCE;
      return phase_force(self, error);
    }
    if (!release_sources(self, error))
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
  self->due = node->directory.cells[self->id].summary.next == node->round.now;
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
  case MESSAGE_POSITIONS:
    self->positions++;
    break;
  case MESSAGE_DENSITIES:
    self->densities++;
    self->incomplete |= message->incomplete;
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
