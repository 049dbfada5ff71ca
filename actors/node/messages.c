#include "actors/node/messages.h"

#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

static size_t items_size(struct packet_header header) {
  return header.count * (header.kind == MESSAGE_RELEASE ? sizeof(struct effect) : sizeof(uint32_t));
}

bool packet_parse(const uint8_t *bytes, size_t size, uint32_t cell_count,
                  struct packet_parts *parts, struct error *error) {
  struct packet_header *header = &parts->header;
  if (size < sizeof *header)
    return fail(error, "a message of %zu bytes is too short", size);
  memcpy(header, bytes, sizeof *header);
  const bool is_for_cell = (header->kind == MESSAGE_READY || header->kind == MESSAGE_RELEASE) &&
                           header->ready.topic < MOST_LOOPS && header->cell < cell_count;
  if ((!is_for_cell && !packet_is_for_gravity(*header)) ||
      items_size(*header) > size - sizeof *header)
    return fail(error, "a message of kind %u for cell %u is malformed", header->kind, header->cell);
  parts->items = bytes + sizeof *header;
  parts->rest = parts->items + items_size(*header);
  parts->rest_size = size - sizeof *header - items_size(*header);
  return true;
}

struct packet *packet_compose(struct packet_header header, const void *items, size_t rest_size,
                              uint8_t **rest, struct error *error) {
  struct fault fault;
  struct packet *packet = packet_create(sizeof header + items_size(header) + rest_size, &fault);
  if (!packet) {
    fail(error, "%s", fault.message);
    return NULL;
  }
  memcpy(packet->bytes, &header, sizeof header);
  if (items)
    memcpy(packet->bytes + sizeof header, items, items_size(header));
  if (rest)
    *rest = packet->bytes + sizeof header + items_size(header);
  return packet;
}

struct message *message_create(struct message about, struct error *error) {
  struct message *message =
      allocate_briefly(sizeof about + about.effect_count * sizeof(struct effect), error);
  if (message) {
    *message = about;
    message->effects = (struct effect *)(message + 1);
  }
  return message;
}

void message_free(struct message *message) {
  free(message->packet);
  free(message);
}

void messages_free(struct envelope *list) {
  while (list) {
    struct message *message = CONTAINER_OF(list, struct message, envelope);
    list = list->next;
    message_free(message);
  }
}
