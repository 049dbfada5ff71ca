#include "actors/layout/migrate.h"

#include "actors/cell/cell_actor.h"
#include "actors/layout/slots.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"
#include "sph/cell/codec.h"

#include <stdlib.h>
#include <string.h>

/* A cell on its way from or to `peer`. Its packet has its work for each update, then its state. */
struct transfer {
  uint32_t cell, peer;
  struct packet *packet;
};

struct transfers {
  struct job job;
  struct node *node;
  struct ARRAY_OF(struct transfer) list;
};

static bool pack(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct transfers *self = CONTAINER_OF(job, struct transfers, job);
  struct transfer *transfer = &self->list.items[part];
  struct node *node = self->node;
  const struct cell_actor *actor = node->slots[transfer->cell].cell;
  const size_t head = sizeof actor->work_per_update;
  transfer->packet = allocate_packet(head + cell_encoded_size(&actor->cell, &node->model), error);
  if (!transfer->packet)
    return false;
  memcpy(transfer->packet->bytes, &actor->work_per_update, head);
  cell_encode(&actor->cell, &node->model, transfer->packet->bytes + head);
  slot_put_owner(node, transfer->cell, transfer->peer);
  return true;
}

static bool unpack(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct transfers *self = CONTAINER_OF(job, struct transfers, job);
  struct transfer *transfer = &self->list.items[part];
  struct node *node = self->node;
  const struct packet *packet = transfer->packet;
  const size_t head = min_whole(sizeof(double), packet->size);
  struct cell cell = {0};
  const bool unpacked = cell_decode(&cell, &node->model, node->round.now, packet->bytes + head,
                                    packet->size - head, error) &&
                        slot_put_cell(node, transfer->cell, &cell, error);
  if (unpacked)
    memcpy(&node->slots[transfer->cell].cell->work_per_update, packet->bytes, head);
  cell_free(&cell);
  free(transfer->packet);
  transfer->packet = NULL;
  return unpacked;
}

/* Files at once the moves that this node has no part in. */
static bool list_transfers(struct node *node, const uint32_t *owners, struct transfers *out,
                           struct transfers *in, struct error *error) {
  bool listed = true;
  for (uint32_t id = 0; listed && id < node->directory.count; id++) {
    const uint32_t from = node->slots[id].owner, to = owners[id];
    if (from == to)
      continue;
    if (from == node->rank)
      listed = ARRAY_APPEND(&out->list, ((struct transfer){id, to, NULL}), error);
    else if (to == node->rank)
      listed = ARRAY_APPEND(&in->list, ((struct transfer){id, from, NULL}), error);
    else
      slot_put_owner(node, id, to);
  }
  return listed;
}

static bool send_all(struct transfers *out, struct error *error) {
  bool sent = node_run_job(out->node, &out->job, out->list.count, error);
  for (size_t k = 0; sent && k < out->list.count; k++) {
    struct transfer *transfer = &out->list.items[k];
    sent = node_send_packet(out->node, transfer->peer, transfer->packet, error);
    transfer->packet = NULL;
  }
  return sent;
}

static bool receive_all(struct transfers *in, struct error *error) {
  for (size_t k = 0; k < in->list.count; k++) {
    struct transfer *transfer = &in->list.items[k];
    transfer->packet = node_receive_packet(in->node, transfer->peer, error);
    if (!transfer->packet)
      return false;
  }
  return node_run_job(in->node, &in->job, in->list.count, error);
}

static void transfers_free(struct transfers *self) {
  for (size_t k = 0; k < self->list.count; k++)
    free(self->list.items[k].packet);
  free(self->list.items);
}

bool migrate_cells(struct node *node, const uint32_t *owners, struct error *error) {
  struct transfers out = {{TASK_BALANCE, pack}, .node = node};
  struct transfers in = {{TASK_BALANCE, unpack}, .node = node};
  bool moved = list_transfers(node, owners, &out, &in, error);
  moved = moved && send_all(&out, error);
  moved = moved && receive_all(&in, error);
  transfers_free(&out);
  transfers_free(&in);
  return moved && slots_announce(node, error);
}
