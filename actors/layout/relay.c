/* Bruck's exchange: the distance to an item's node is written in base RADIX, and each stage moves
 * the item by one digit of it. A packet holds its sender's flags, and then items. */
#include "actors/layout/relay.h"

#include "sph/memory.h"

#include <stdlib.h>

enum {
  RADIX = 8
};

/* Sends the items that have this digit, and keeps the others. */
static bool send_digit(struct node *node, struct relay *relay, uint32_t stride, uint32_t digit,
                       struct error *error) {
  size_t kept = 0;
  for (size_t k = 0; k < relay->count; k++) {
    const struct relayed item = relay->items[k];
    const uint32_t distance = ((uint32_t)item.to + node->size - node->rank) % node->size;
    relay->items[k] = relay->items[kept];
    relay->items[kept] = item;
    kept += distance / stride % RADIX != digit;
  }
  struct fault fault;
  const size_t size = (relay->count - kept) * sizeof *relay->items;
  struct packet *packet =
      size ? packet_join(&relay->flags, sizeof relay->flags, relay->items + kept, size, &fault)
           : packet_copy(&relay->flags, sizeof relay->flags, &fault);
  relay->count = kept;
  return cluster_send(node->cluster, (node->rank + digit * stride) % node->size, packet, &fault) ||
         error_from_fault(error, &fault);
}

static bool receive_from(struct node *node, struct relay *relay, uint32_t from,
                         struct error *error) {
  struct fault fault;
  struct packet *packet = cluster_receive(node->cluster, from, &fault);
  if (!packet)
    return error_from_fault(error, &fault);
  const uint64_t *flags = (const uint64_t *)packet->bytes;
  bool ok = packet->size >= sizeof *flags || fail(error, "node %u sent an empty packet", from);
  const size_t count = ok ? (packet->size - sizeof *flags) / sizeof *relay->items : 0;
  relay->flags |= ok ? *flags : 0;
  for (size_t k = 0; ok && k < count; k++)
    ok = ARRAY_APPEND(relay, ((const struct relayed *)(flags + 1))[k], error);
  free(packet);
  return ok;
}

bool relay_run(struct node *node, struct relay *relay, struct error *error) {
  const uint32_t size = node->size;
  for (uint32_t stride = 1; stride < size; stride *= RADIX) {
    for (uint32_t digit = 1; digit < RADIX && digit * stride < size; digit++)
      if (!send_digit(node, relay, stride, digit, error))
        return false;
    for (uint32_t digit = 1; digit < RADIX && digit * stride < size; digit++)
      if (!receive_from(node, relay, (node->rank + size - digit * stride) % size, error))
        return false;
  }
  return true;
}
