#include "actors/cell/proxy.h"

#include "actors/cell/cell_actor.h"
#include "actors/gravity/gravity.h"
#include "actors/node/post.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

static bool take_consumers(struct proxy *self, const struct packet_parts *parts,
                           struct error *error) {
  struct node *node = self->node;
  const size_t count = parts->header.count;
  if (count == 0)
    return fail(error, "the positions of cell %u are for no cell", self->id);
  for (size_t k = 0; k < count; k++) {
    uint32_t item;
    memcpy(&item, parts->items + k * sizeof item, sizeof item);
    const uint32_t consumer = item & ~NEAR_CONSUMER;
    if (consumer >= node->directory.count || !node->slots[consumer].cell)
      return fail(error, "cell %u sent its positions to cell %u, which is not here", self->id,
                  consumer);
    if (!readers_add(&self->consumers, consumer, item & NEAR_CONSUMER, error))
      return false;
  }
  atomic_store(&self->unreleased, self->consumers.all.count);
  /* The round is not over here until this proxy has passed its consumers' releases on. */
  atomic_fetch_add(&node->unfinished, 1);
  return true;
}

static bool pass_on(struct proxy *self, const struct packet *packet, struct error *error) {
  struct node *node = self->node;
  struct packet_parts parts;
  if (!packet_parse(packet->bytes, packet->size, node->directory.count, &parts, error) ||
      (self->loop == 0 && !take_consumers(self, &parts, error)) ||
      !replica_read(&self->view, &node->model, self->loop++, parts.rest, parts.rest_size, error))
    return false;
  cell_actor_tell_all(node, readers_in(&self->consumers, parts.header.ready.topic),
                      parts.header.ready);
  return true;
}

static bool take_packet(struct proxy *self, uint32_t loop, struct packet *packet,
                        struct error *error) {
  if (loop < self->loop || loop >= self->node->model.loop_count || self->packets[loop]) {
    free(packet);
    return fail(error, "a message of cell %u came out of turn", self->id);
  }
  self->packets[loop] = packet;
  bool taken = true;
  while (taken && self->loop < MOST_LOOPS && self->packets[self->loop]) {
    packet = self->packets[self->loop];
    self->packets[self->loop] = NULL;
    taken = pass_on(self, packet, error);
    free(packet);
  }
  return taken;
}

/* An answer rests on the supply and on the demand, whichever came last. */
static void record_answer(struct proxy *self) {
  record_takeover(&self->node->recorder, &self->whole);
  record_handover(&self->node->recorder, &self->whole);
}

/* Only the first for each loop goes to the source. */
static bool take_demand(struct proxy *self, const struct message *demand, struct error *error) {
  struct node *node = self->node;
  if (demand->ready.topic < self->supplied) {
    record_answer(self);
    cell_actor_tell(node->slots[demand->sender].cell, demand->ready);
    return true;
  }
  record_handover(&node->recorder, &self->whole);
  if (!ARRAY_APPEND(&self->demanders, demand->sender, error))
    return false;
  if (self->demanders.count > 1)
    return true;
  const struct packet_header header = {MESSAGE_DEMAND, self->id, 0, demand->ready};
  struct packet *packet = packet_compose(header, NULL, 0, NULL, error);
  if (packet)
    node_post_in_batch(node, node->slots[self->id].owner, POST_AFTER_DRIFTS, self->id, packet);
  return packet != NULL;
}

static bool take_supply(struct proxy *self, const struct packet *packet, struct error *error) {
  struct node *node = self->node;
  struct packet_parts parts;
  if (!packet_parse(packet->bytes, packet->size, node->directory.count, &parts, error))
    return false;
  if (self->demanders.count == 0 || parts.header.ready.topic != self->supplied)
    return fail(error, "a message of cell %u came out of turn", self->id);
  if (!replica_read(&self->whole, &node->model, self->supplied++, parts.rest, parts.rest_size,
                    error))
    return false;
  record_answer(self);
  cell_actor_tell_all(node, &self->demanders, parts.header.ready);
  self->demanders.count = 0;
  return true;
}

/* Says whether it was the last. */
static bool count_release(struct proxy *self) {
  record_handover(&self->node->recorder, &self->unreleased);
  return atomic_fetch_sub(&self->unreleased, 1) == 1;
}

void proxy_release(struct proxy *self) {
  if (count_release(self))
    node_send(self->node, &self->actor,
              (struct message){.kind = MESSAGE_RELEASE, .sender = ALL_SENDERS});
}

static bool take_release(struct proxy *self, const struct message *release, struct error *error) {
  struct node *node = self->node;
  for (size_t k = 0; k < release->effect_count; k++)
    if (!ARRAY_APPEND(&self->effects, release->effects[k], error))
      return false;
  if (release->sender != ALL_SENDERS && !count_release(self))
    return true;
  record_takeover(&node->recorder, &self->unreleased);

  const struct packet_header header = {
      MESSAGE_RELEASE, self->id, (uint32_t)self->effects.count, {0}};
  struct packet *packet = packet_compose(header, self->effects.items, 0, NULL, error);
  if (!packet)
    return false;
  replica_free(&self->view);
  replica_free(&self->whole);
  readers_clear(&self->consumers);
  self->effects.count = 0;
  self->loop = self->supplied = 0;
  node_post_in_batch(node, node->slots[self->id].owner, POST_AFTER_FORCES, self->id, packet);
  node_finish_one(node);
  return true;
}

static bool take(struct proxy *self, struct message *message, struct error *error) {
  struct packet *packet = message->packet;
  switch (message->kind) {
  case MESSAGE_READY:
    message->packet = NULL;
    return take_packet(self, message->ready.topic, packet, error);
  case MESSAGE_DEMAND:
    return take_demand(self, message, error);
  case MESSAGE_SUPPLY:
    return take_supply(self, packet, error);
  default:
    return take_release(self, message, error);
  }
}

static void receive(struct actor *actor, struct envelope *envelope) {
  struct proxy *self = CONTAINER_OF(actor, struct proxy, actor);
  struct message *message = CONTAINER_OF(envelope, struct message, envelope);
  struct error error;
  if (!take(self, message, &error))
    node_abort(self->node, &error);
  message_free(message);
}

bool proxy_provide(struct node *node, uint32_t id, struct error *error) {
  struct cell_slot *slot = &node->slots[id];
  pthread_mutex_lock(&node->proxies_lock);
  struct proxy *self = slot->actor ? NULL : allocate(1, sizeof *self, error);
  if (self) {
    self->node = node;
    self->id = id;
    actor_init(&self->actor, node->scheduler, id, id, receive);
    slot->actor = &self->actor;
    slot->view = &self->view;
  }
  const bool provided = slot->actor != NULL;
  pthread_mutex_unlock(&node->proxies_lock);
  return provided;
}

void proxy_destroy(struct proxy *self) {
  replica_free(&self->view);
  replica_free(&self->whole);
  free(self->demanders.items);
  readers_free(&self->consumers);
  for (size_t loop = 0; loop < MOST_LOOPS; loop++)
    free(self->packets[loop]);
  free(self->effects.items);
  free(self);
}

/* NULL after a failure. */
static struct actor *receiver_of(struct node *node, const struct packet *packet,
                                 struct packet_header header, struct error *error) {
  if (packet_is_for_gravity(header) && node->gravity)
    return &node->gravity->actor;
  const bool is_own = packet_is_for_source(header);
  if (packet_is_for_gravity(header) ||
      node->slots[header.cell].owner != (is_own ? node->rank : packet->node)) {
    fail(error, "node %u is mistaken about where cell %u is", packet->node, header.cell);
    return NULL;
  }
  return is_own || proxy_provide(node, header.cell, error) ? node->slots[header.cell].actor : NULL;
}

bool proxy_route(struct node *node, struct packet *packet, struct error *error) {
  struct packet_parts parts;
  if (!packet_parse(packet->bytes, packet->size, node->directory.count, &parts, error)) {
    free(packet);
    return false;
  }
  const struct packet_header header = parts.header;
  const struct message about = {.kind = (enum message_kind)header.kind,
                                .sender = packet->node,
                                .ready = header.ready,
                                .packet = packet,
                                .effect_count = header.kind == MESSAGE_RELEASE ? header.count : 0};
  struct actor *receiver = receiver_of(node, packet, header, error);
  struct message *message = receiver ? message_create(about, error) : NULL;
  if (!message) {
    free(packet);
    return false;
  }
  memcpy(message->effects, parts.items, about.effect_count * sizeof(struct effect));
  actor_send(receiver, &message->envelope);
  return true;
}
