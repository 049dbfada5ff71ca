#include "actors/layout/migrate.h"

#include "actors/cell/cell_actor.h"
#include "actors/layout/slots.h"
#include "sph/cell/codec.h"

#include <stdlib.h>

static bool send_cell(struct node *node, uint32_t id, uint32_t to, struct error *error) {
  const struct cell *cell = &node->slots[id].cell->cell;
  struct fault fault;
  struct packet *packet = packet_create(cell_encoded_size(cell, &node->model), &fault);
  if (packet)
    cell_encode(cell, &node->model, packet->bytes);
  return (packet && cluster_send(node->cluster, to, packet, &fault)) ||
         error_from_fault(error, &fault);
}

static bool receive_cell(struct node *node, uint32_t id, uint32_t from, struct error *error) {
  struct fault fault;
  struct packet *packet = cluster_receive(node->cluster, from, &fault);
  if (!packet)
    return error_from_fault(error, &fault);
  struct cell cell = {0};
  const bool received =
      cell_decode(&cell, &node->model, node->round.now, packet->bytes, packet->size, error) &&
      slot_put_cell(node, id, &cell, error);
  cell_free(&cell);
  free(packet);
  return received;
}

bool migrate_cells(struct node *node, const uint32_t *owners, struct error *error) {
  for (uint32_t id = 0; id < node->directory.count; id++) {
    const uint32_t from = node->slots[id].owner, to = owners[id];
    if (from == to)
      continue;
    if (from == node->rank && !send_cell(node, id, to, error))
      return false;
    if (to != node->rank)
      slot_put_owner(node, id, to);
    else if (!receive_cell(node, id, from, error))
      return false;
  }
  return slots_announce(node, error);
}
