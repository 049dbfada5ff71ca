#include "actors/cell/cell_actor.h"

#include "actors/gravity/gravity.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

static void begin_round(struct cell_actor *self, stage_set stages) {
  self->due = self->listing->summary.next == self->node->round.now;
  self->report = (struct cell_report){.changed = self->due && (stages & STAGE(DRIFT))};
  self->walk.waiting = self->walk.unfinished = stages;
  self->walk.expected[TOPIC_GRAVITY] = 1;
}

/* The drift has found the cell's sources and consumers. */
static void expect_neighbours(struct cell_actor *self) {
  for (uint32_t loop = 0; loop < self->node->model.loop_count; loop++)
    self->walk.expected[loop] = !countdown_expect(
        &self->countdown, loop, loop == 0 ? self->near_count : self->source_count);
  self->walk.expected[TOPIC_RELEASE] = !countdown_expect(
      &self->countdown, TOPIC_RELEASE, self->local_consumers.all.count + self->shipments.count);
}

void cell_actor_tell(struct cell_actor *self, struct readiness news) {
  const enum message_kind kind = news.topic == TOPIC_RELEASE ? MESSAGE_RELEASE : MESSAGE_READY;
  if (countdown_count(&self->countdown, self->node, news))
    node_send(self->node, &self->actor,
              (struct message){.kind = kind, .sender = ALL_SENDERS, .ready = news});
}

void cell_actor_tell_all(struct node *node, const struct indices *cells, struct readiness news) {
  for (size_t k = 0; k < cells->count; k++)
    __builtin_prefetch(&node->slots[cells->items[k]].cell->countdown, 1);
  for (size_t k = 0; k < cells->count; k++)
    cell_actor_tell(node->slots[cells->items[k]].cell, news);
}

static void finish_round(struct cell_actor *self) {
  exchange_clear(self);
  self->walk = (struct stage_walk){0};
  self->skipped = 0;
  atomic_store_explicit(&self->countdown.incomplete, 0, memory_order_relaxed);
  atomic_store_explicit(&self->announced, 0, memory_order_relaxed);
  self->repeats = false;
  node_finish_one(self->node);
}

static bool is_skipped(const struct cell_actor *self, enum stage_id id) {
  const struct stage *stage = &self->node->stages.of[id];
  return id < STAGE_RELEASE && ((stage->after & self->skipped) ||
                                (atomic_load(&self->countdown.incomplete) >> stage->awaits & 1));
}

/* Its consumers count on a message for every loop, and must put off the next one too. */
static bool skip(struct cell_actor *self, enum stage_id id, struct error *error) {
  self->skipped |= stage_bit(id);
  return id >= STAGE_GRAVITY ||
         exchange_ready(self, self->node->stages.of[id].awaits + 1, true, error);
}

static void tell_gravity(const struct cell_actor *self, enum message_kind kind) {
  node_send(self->node, &self->node->gravity->actor,
            (struct message){.kind = kind, .sender = self->id, .ready.topic = TOPIC_MULTIPOLES});
}

static bool release(struct cell_actor *self, struct error *error) {
  self->repeats |= self->skipped != 0;
  cell_drop_void_effects(&self->cell, &self->effects);
  if (self->walk.heard[TOPIC_GRAVITY] > 0)
    tell_gravity(self, MESSAGE_RELEASE);
  atomic_store_explicit(&self->released, self->node->round.number, memory_order_relaxed);
  return exchange_releases(self, error);
}

static bool needs_task(const struct cell_actor *self, enum stage_id id) {
  return self->node->stages.of[id].task != TASK_MESSAGES && !is_skipped(self, id) &&
         (id != STAGE_EFFECTS || self->effects.count > 0) &&
         (id != STAGE_REFIT || self->report.changed);
}

/* A loop that has to demand sources goes back to waiting. */
static bool begin_loop(struct cell_actor *self, enum stage_id id, struct error *error) {
  const enum topic loop = self->node->stages.of[id].awaits;
  bool waits = false;
  if (!demand_sources(self, loop, &waits, error))
    return false;
  if (!waits)
    return cell_actor_submit(self, id, error);
  self->walk.waiting |= stage_bit(id);
  self->walk.expected[loop]++;
  return true;
}

static bool begin_stage(struct cell_actor *self, enum stage_id id, struct error *error) {
  const enum topic awaited = self->node->stages.of[id].awaits;
  if (awaited <= TOPIC_RELEASE)
    record_takeover(&self->node->recorder, &self->countdown.missing[awaited]);
  if (needs_task(self, id))
    return (self->node->stages.loops & stage_bit(id) ? begin_loop : cell_actor_submit)(self, id,
                                                                                       error);
  self->walk.unfinished &= ~stage_bit(id);
  if (is_skipped(self, id))
    return skip(self, id, error);
  if (id == STAGE_OFFER)
    tell_gravity(self, MESSAGE_READY);
  return id != STAGE_RELEASE || release(self, error);
}

/* Begins every stage that has all that it waits for. */
static bool proceed(struct cell_actor *self, struct error *error) {
  struct stage_walk *walk = &self->walk;
  for (enum stage_id id; (id = stage_walk_take(walk, &self->node->stages)) < STAGES;)
    if (!begin_stage(self, id, error))
      return false;
  const enum stage_id position = stage_walk_position(walk);
  const enum cell_state state = cell_state_in(position, walk->waiting & stage_bit(position));
  if (state != self->state)
    record_state(&self->node->recorder, &self->statistics, self->id, self->state, state);
  self->state = state;
  if (state == CELL_IDLE)
    finish_round(self);
  return true;
}

/* Says whether its topic is now complete. */
static bool hear(struct cell_actor *self, const struct message *message) {
  const struct readiness news = {(uint16_t)topic_of(message->kind, message->ready),
                                 message->ready.incomplete};
  for (size_t k = 0; message->packet && k < self->shipments.count; k++)
    self->shipments.items[k].is_released |= self->shipments.items[k].node == message->sender;
  if (news.topic == TOPIC_GRAVITY)
    atomic_fetch_or(&self->countdown.incomplete, (uint32_t)(news.incomplete != 0) << TOPIC_GRAVITY);
  else if (message->sender != ALL_SENDERS && !countdown_count(&self->countdown, self->node, news))
    return false;
  self->walk.heard[news.topic]++;
  return true;
}

/* Says whether a stage may now be able to begin. */
static bool note(struct cell_actor *self, const struct message *message) {
  if (message->kind == MESSAGE_BEGIN) {
    begin_round(self, message->stages);
  } else if (message->stages == STAGE(LOOPS) && demand_is_due(self)) {
    self->walk.waiting |= STAGE(LOOPS);
    record_handover(&self->node->recorder, &self->countdown.missing[0]);
  } else if (message->kind == MESSAGE_DONE) {
    self->walk.unfinished &= ~message->stages;
    if (message->stages == STAGE(DRIFT))
      expect_neighbours(self);
  } else {
    return hear(self, message);
  }
  return true;
}

static void receive(struct actor *actor, struct envelope *envelope) {
  struct cell_actor *self = CONTAINER_OF(actor, struct cell_actor, actor);
  struct message *message = CONTAINER_OF(envelope, struct message, envelope);
  struct error error;
  const bool is_demand = message->kind == MESSAGE_DEMAND;
  const bool taken =
      is_demand ? exchange_supply(self, message, &error)
                : message->effect_count == 0 || exchange_take_effects(self, message, &error);
  const bool matters = !is_demand && note(self, message);
  message_free(message);
  if (!taken || (matters && !proceed(self, &error)))
    node_abort(self->node, &error);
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
  self->cell = *cell;
  *cell = (struct cell){0};
  actor_init(&self->actor, node->scheduler, id, 0, receive);
  self->statistics.particles = self->cell.particles.count;
  recorder_add_cell(&node->recorder, &self->statistics);
  return self;
}

void cell_actor_destroy(struct cell_actor *self) {
  recorder_remove_cell(&self->node->recorder, &self->statistics);
  exchange_free(self);
  cell_free(&self->cell);
  rebuild_free(&self->rebuild);
  block_tasks_free(&self->blocks);
  block_tasks_free(&self->gravity);
  free(self);
}
