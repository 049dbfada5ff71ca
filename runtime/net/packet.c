#include "runtime/net/packet.h"

#include <stdlib.h>
#include <string.h>

struct packet *packet_create(size_t size, struct fault *fault) {
  struct packet *packet =
      size <= PTRDIFF_MAX - sizeof *packet ? malloc(sizeof *packet + size) : NULL;
  if (!packet) {
    fault_set(fault, "out of memory: asked for %zu bytes for a message", size);
    return NULL;
  }
  *packet = (struct packet){.size = size};
  return packet;
}

struct packet *packet_copy(const void *bytes, size_t size, struct fault *fault) {
  return packet_join("", 0, bytes, size, fault);
}

struct packet *packet_join(const void *head, size_t head_size, const void *bytes, size_t size,
                           struct fault *fault) {
  struct packet *packet = packet_create(head_size + size, fault);
  if (packet)
    memcpy(packet->bytes, head, head_size);
  if (packet && size > 0)
    memcpy(packet->bytes + head_size, bytes, size);
  return packet;
}

bool packet_list_add(struct packet **list, uint32_t node, struct packet *packet) {
  if (!packet) {
    packet_list_free(list);
    return false;
  }
  packet->node = node;
  packet->next = *list;
  *list = packet;
  return true;
}

void packet_list_free(struct packet **list) {
  for (struct packet *packet; (packet = *list); free(packet))
    *list = packet->next;
}
