/* Bruck's exchange: the distance to an item's node is written in base RELAY_RADIX, and each stage
 * moves the item by one digit of it. A packet holds its sender's flags, and then items. */
#include "actors/node/relay.h"

#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

static uint8_t *item_at(const struct relay *relay, size_t index) {
  return (uint8_t *)relay->items + index * relay->item_size;
}

bool relay_add(struct relay *relay, const void *items, size_t count, struct error *error) {
  if (count == 0)
    return true;
  if (!reserve_items(&relay->items, &relay->capacity, relay->count + count, relay->item_size,
                     error))
    return false;
  memcpy(item_at(relay, relay->count), items, count * relay->item_size);
  relay->count += count;
  return true;
}

static uint32_t digit_of(const struct node *node, const struct relay *relay, size_t index,
                         uint32_t stride) {
  uint32_t to;
  memcpy(&to, item_at(relay, index), sizeof to);
  return relay_digit(node, to, stride);
}

/* Sends the items that have this digit, and keeps the others. */
static bool send_digit(struct node *node, struct relay *relay, uint32_t stride, uint32_t digit,
                       struct error *error) {
  const size_t size = relay->item_size;
  size_t leaving = 0, kept = 0;
  for (size_t k = 0; k < relay->count; k++)
    leaving += digit_of(node, relay, k, stride) == digit;
  struct packet *packet = allocate_packet(sizeof relay->flags + leaving * size, error);
  if (!packet)
    return false;
  uint8_t *next = mempcpy(packet->bytes, &relay->flags, sizeof relay->flags);
  for (size_t k = 0; k < relay->count; k++) {
    const uint8_t *item = item_at(relay, k);
    if (digit_of(node, relay, k, stride) == digit)
      next = mempcpy(next, item, size);
    else
      memmove(item_at(relay, kept++), item, size);
  }
  relay->count = kept;
  return node_send_packet(node, (node->rank + digit * stride) % node->size, packet, error);
}

static bool receive_from(struct node *node, struct relay *relay, uint32_t from,
                         struct error *error) {
  struct packet *packet = node_receive_packet(node, from, error);
  if (!packet)
    return false;
  const uint64_t *flags = (const uint64_t *)packet->bytes;
  bool ok = packet->size >= sizeof *flags || fail(error, "node %u sent an empty packet", from);
  relay->flags |= ok ? *flags : 0;
  ok = ok && relay_add(relay, flags + 1, (packet->size - sizeof *flags) / relay->item_size, error);
  free(packet);
  return ok;
}

bool relay_run(struct node *node, struct relay *relay, struct error *error) {
  const uint32_t size = node->size;
  for (uint32_t stride = 1; stride < size; stride *= RELAY_RADIX) {
    for (uint32_t digit = 1; digit < RELAY_RADIX && digit * stride < size; digit++)
      if (!send_digit(node, relay, stride, digit, error))
        return false;
    for (uint32_t digit = 1; digit < RELAY_RADIX && digit * stride < size; digit++)
      if (!receive_from(node, relay, (node->rank + size - digit * stride) % size, error))
        return false;
  }
  return true;
}

static int by_cell(const void *left, const void *right) {
  const struct cell_address *a = left, *b = right;
  return (a->cell > b->cell) - (a->cell < b->cell);
}

bool relay_run_sorted(struct node *node, struct relay *relay, struct error *error) {
  if (!relay_run(node, relay, error))
    return false;
  if (relay->count > 0)
    qsort(relay->items, relay->count, relay->item_size, by_cell);
  return true;
}

bool relay_to_runs(struct node *node, struct relay *relay, uint32_t cells, uint32_t nodes,
                   struct error *error) {
  for (size_t k = 0; k < relay->count; k++) {
    struct cell_address *address = (struct cell_address *)item_at(relay, k);
    address->to = (uint32_t)((uint64_t)address->cell * nodes / cells);
  }
  return relay_run_sorted(node, relay, error);
}
