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
  const bool is_for_cell = (header->kind == MESSAGE_READY || header->kind == MESSAGE_SUPPLY ||
                            packet_is_for_source(*header)) &&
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

struct packet *batch_join(struct packet *list, struct error *error) {
  if (!list->next)
    return list;
  struct packet_header header = {.kind = MESSAGE_BATCH};
  size_t size = 0;
  for (const struct packet *packet = list; packet; packet = packet->next) {
    header.count++;
    size += packet->size;
  }
  uint8_t *rest = NULL;
  struct packet *batch = packet_compose(header, NULL, size, &rest, error);
  uint8_t *sizes = batch ? batch->bytes + sizeof header : NULL;
  for (const struct packet *packet = list; batch && packet; packet = packet->next) {
    sizes = mempcpy(sizes, &(uint32_t){(uint32_t)packet->size}, sizeof(uint32_t));
    rest = mempcpy(rest, packet->bytes, packet->size);
  }
  packet_list_free(&list);
  return batch;
}

bool packet_is_batch(const struct packet *packet) {
  struct packet_header header = {0};
  if (packet->size >= sizeof header)
    memcpy(&header, packet->bytes, sizeof header);
  return header.kind == MESSAGE_BATCH;
}

static bool refuse_batch(size_t size, struct error *error) {
  return fail(error, "a batch of %zu bytes is malformed", size);
}

bool batch_split(const uint8_t *bytes, size_t size, struct packet **list, struct error *error) {
  struct packet_header header = {0};
  if (size >= sizeof header)
    memcpy(&header, bytes, sizeof header);
  if (header.kind != MESSAGE_BATCH || items_size(header) > size - sizeof header)
    return refuse_batch(size, error);
  size_t at = sizeof header + items_size(header);
  for (size_t k = 0; k < header.count; k++) {
    uint32_t length;
    memcpy(&length, bytes + sizeof header + k * sizeof length, sizeof length);
    if (length > size - at)
      return refuse_batch(size, error);
    struct fault fault;
    if (!packet_list_add(list, 0, packet_copy(bytes + at, length, &fault)))
      return fail(error, "%s", fault.message);
    at += length;
  }
  return at == size || refuse_batch(size, error);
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
