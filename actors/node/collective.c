/* What the nodes' coordinators do together. */
#include "actors/node/node.h"
#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

static struct packet *or_error(struct packet *packet, const struct fault *fault,
                               struct error *error) {
  if (!packet)
    error_from_fault(error, fault);
  return packet;
}

struct packet *allocate_packet(size_t size, struct error *error) {
  struct fault fault;
  return or_error(packet_create(size, &fault), &fault, error);
}

bool node_send_packet(struct node *node, uint32_t to, struct packet *packet, struct error *error) {
  struct fault fault;
  return packet &&
         (cluster_send(node->cluster, to, packet, &fault) || error_from_fault(error, &fault));
}

struct packet *node_receive_packet(struct node *node, uint32_t from, struct error *error) {
  struct fault fault;
  return or_error(cluster_receive(node->cluster, from, &fault), &fault, error);
}

struct packet *node_gather_about(struct node *node, size_t whole, const void *bytes, size_t size,
                                 size_t *sizes, struct error *error) {
  struct fault fault;
  struct packet *all = (whole > GATHER_BULK_BYTES ? cluster_gather_bulk : cluster_gather)(
      node->cluster, bytes, size, sizes, &fault);
  return or_error(all, &fault, error);
}

struct packet *node_gather(struct node *node, const void *bytes, size_t size, size_t *sizes,
                           struct error *error) {
  return node_gather_about(node, 0, bytes, size, sizes, error);
}

bool node_agree(struct node *node, bool ok, struct error *error) {
  if (!ok && (node->failure_agreed || atomic_load(&node->aborted)))
    return false;
  struct error lost;
  struct packet *errors = node_gather(node, error, ok ? 0 : sizeof *error, NULL, &lost);
  if (!errors) {
    if (ok)
      *error = lost;
    return false;
  }
  node->failure_agreed = errors->size > 0;
  if (node->failure_agreed)
    memcpy(error, errors->bytes, sizeof *error);
  free(errors);
  return !node->failure_agreed;
}

static bool share(struct node *node, uint8_t *items, size_t item_size, uint8_t *own, size_t *places,
                  struct error *error) {
  size_t size = 0;
  for (uint32_t id = 0; id < node->directory.count; id++) {
    if (node->slots[id].owner != node->rank)
      continue;
    memcpy(own + size, items + id * item_size, item_size);
    size += item_size;
  }
  struct packet *all =
      node_gather_about(node, node->directory.count * item_size, own, size, places, error);
  if (!all)
    return false;
  for (size_t rank = 0, start = 0; rank < node->size; rank++) {
    const size_t length = places[rank];
    places[rank] = start;
    start += length;
  }
  for (uint32_t id = 0; id < node->directory.count; id++) {
    size_t *place = &places[node->slots[id].owner];
    memcpy(items + id * item_size, all->bytes + *place, item_size);
    *place += item_size;
  }
  free(all);
  return true;
}

bool node_share_by_cell(struct node *node, void *items, size_t item_size, struct error *error) {
  uint8_t *own = allocate(node->directory.count, item_size, error);
  size_t *places = allocate(node->size, sizeof *places, error);
  const bool shared = own && places && share(node, items, item_size, own, places, error);
  free(own);
  free(places);
  return shared;
}
