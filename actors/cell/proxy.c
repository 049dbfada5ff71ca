#include "actors/cell/proxy.h"

#include "runtime/container.h"
#include "sph/memory.h"

#include <stdlib.h>
#include <string.h>

static bool tell_consumers(const struct proxy *self, enum message_kind kind, bool incomplete,
                           struct error *error) {
  for (size_t k = 0; k < self->consumers.count; k++)
    if (!node_send(self->node, self->consumers.items[k], kind, self->id, incomplete, error))
      return false;
  return true;
}

static bool take_positions(struct proxy *self, const struct packet_parts *parts,
                           struct error *error) {
  struct node *node = self->node;
  const size_t count = parts->header.count;
  if (self->consumers.count > 0 || count == 0)
    return fail(error, "the positions of cell %u came out of turn", self->id);
  if (!ARRAY_RESERVE(&self->consumers, count, error) ||
      !replica_read_motion(&self->view, parts->rest, parts->rest_size, error))
    return false;
  memcpy(self->consumers.items, parts->items, count * sizeof(uint32_t));
  for (size_t k = 0; k < count; k++) {
    const uint32_t consumer = self->consumers.items[k];
    if (consumer >= node->directory.count || !node->slots[consumer].cell)
      return fail(error, "cell %u sent its positions to cell %u, which is not here", self->id,
                  consumer);
  }
  self->consumers.count = count;
  /* The round is not over here until this proxy has passed its consumers' releases on. */
  atomic_fetch_add(&node->unfinished, 1);
  return tell_consumers(self, MESSAGE_POSITIONS, false, error);
}

static bool take_packet(struct proxy *self, struct packet *packet, struct error *error) {
  struct packet_parts parts;
  bool taken =
      packet_parse(packet->bytes, packet->size, self->node->directory.count, &parts, error);
  if (taken && parts.header.kind == MESSAGE_POSITIONS) {
    taken = take_positions(self, &parts, error);
  } else if (taken && self->consumers.count > 0) {
    taken = replica_read_state(&self->view, parts.rest, parts.rest_size, error) &&
            tell_consumers(self, MESSAGE_DENSITIES, parts.header.incomplete != 0, error);
  } else if (taken) {
    free(self->early_densities);
    self->early_densities = packet;
    return true;
  }
  free(packet);

  struct packet *early = self->early_densities;
  self->early_densities = taken ? NULL : early;
  return taken && (!early || take_packet(self, early, error));
}

static bool take_release(struct proxy *self, const struct message *release, struct error *error) {
  struct node *node = self->node;
  for (size_t k = 0; k < release->wake_count; k++)
    if (!ARRAY_APPEND(&self->wakes, release->wakes[k], error))
      return false;
  if (++self->releases < self->consumers.count)
    return true;

  const struct packet_header header = {MESSAGE_RELEASE, self->id, (uint32_t)self->wakes.count, 0};
  struct packet *packet = packet_compose(header, self->wakes.items, 0, NULL, error);
  if (!packet)
    return false;
  replica_free(&self->view);
  self->consumers.count = self->wakes.count = self->releases = 0;
  node_post(node, node->slots[self->id].owner, packet);
  node_finish_one(node);
  return true;
}

static void receive(struct actor *actor, struct envelope *envelope) {
  struct proxy *self = CONTAINER_OF(actor, struct proxy, actor);
  struct message *message = CONTAINER_OF(envelope, struct message, envelope);
  struct error error;
  if (message->packet ? !take_packet(self, message->packet, &error)
                      : !take_release(self, message, &error))
    node_abort(self->node, &error);
  message->packet = NULL;
  message_free(message);
}

struct proxy *proxy_create(struct node *node, uint32_t id, struct error *error) {
  struct proxy *self = allocate(1, sizeof *self, error);
  if (self) {
    self->node = node;
    self->id = id;
    actor_init(&self->actor, node->scheduler, id, id, receive);
  }
  return self;
}

void proxy_destroy(struct proxy *self) {
  replica_free(&self->view);
  free(self->consumers.items);
  free(self->early_densities);
  free(self->wakes.items);
  free(self);
}

static struct message *message_for(const struct node *node, const struct packet *packet,
                                   struct packet_parts *parts, struct error *error) {
  if (!packet_parse(packet->bytes, packet->size, node->directory.count, parts, error))
    return NULL;
  const struct packet_header header = parts->header;
  const bool release = header.kind == MESSAGE_RELEASE;
  if (node->slots[header.cell].owner != (release ? node->rank : packet->node)) {
    fail(error, "node %u is mistaken about where cell %u is", packet->node, header.cell);
    return NULL;
  }
  if (!release)
    return message_create(MESSAGE_PACKET, header.cell, 0, error);
  struct message *message = message_create(MESSAGE_RELEASE, packet->node, header.count, error);
  if (message) {
    message->remote = true;
    memcpy(message->wakes, parts->items, header.count * sizeof(struct wake));
  }
  return message;
}

bool proxy_route(struct node *node, struct packet *packet, struct error *error) {
  struct packet_parts parts;
  struct message *message = message_for(node, packet, &parts, error);
  if (!message) {
    free(packet);
    return false;
  }
  message->packet = packet;
  actor_send(node->slots[parts.header.cell].actor, &message->envelope);
  return true;
}
