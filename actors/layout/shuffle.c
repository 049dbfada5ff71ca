#include "actors/layout/shuffle.h"

#include "actors/node/job.h"
#include "actors/node/relay.h"
#include "runtime/base/container.h"

#include <stdlib.h>

void packets_free(struct packets *packets) {
  for (size_t k = 0; k < packets->count; k++)
    free(packets->items[k]);
  free(packets->items);
  *packets = (struct packets){0};
}

bool shuffle_open(struct shuffle *self, struct error *error) {
  self->bins = allocate(self->bin_count + 1, sizeof *self->bins, error);
  return self->bins != NULL;
}

void shuffle_close(struct shuffle *self) {
  packets_free(&self->packets);
  free(self->bins);
  self->bins = NULL;
}

/* By the workers, whose later allocations can then use the memory again. */
struct allocation {
  struct job job;
  struct shuffle *shuffle;
};

static bool allocate_bin(struct job *job, size_t number, uint32_t worker, struct error *error) {
  (void)worker;
  const struct shuffle *self = CONTAINER_OF(job, struct allocation, job)->shuffle;
  const struct bin *bin = &self->bins[number];
  size_t left = bin->count;
  for (size_t k = bin->first_packet; left > 0; k++) {
    const size_t count = min_whole(left, (size_t)1 << self->packet_bits);
    self->packets.items[k] = allocate_packet(count * self->item_size, error);
    if (!self->packets.items[k])
      return false;
    left -= count;
  }
  return true;
}

bool shuffle_allocate(struct shuffle *self, struct error *error) {
  const size_t full = (size_t)1 << self->packet_bits;
  for (struct bin *bin = self->bins; bin < self->bins + self->bin_count; bin++)
    bin[1].first_packet = bin->first_packet + (bin->count + full - 1) / full;
  const size_t count = self->bins[self->bin_count].first_packet;
  struct packet **items = allocate(count, sizeof(struct packet *), error);
  if (!items)
    return false;
  self->packets = (struct packets){items, count, count};
  struct allocation allocation = {{self->kind, allocate_bin}, self};
  return node_run_job(self->node, &allocation.job, self->bin_count, error);
}

/* From which a node learns whom to expect. */
struct notice {
  uint32_t to, from;
  uint64_t packets;
};

static uint32_t node_of_bin(const struct node *node, uint32_t bin, uint32_t stride) {
  return (node->rank + bin * stride) % node->size;
}

static bool swap_notices(const struct shuffle *self, uint32_t stride, struct relay *relay,
                         struct error *error) {
  for (uint32_t bin = 1; bin < self->bin_count; bin++) {
    const struct notice notice = {node_of_bin(self->node, bin, stride), self->node->rank,
                                  self->bins[bin + 1].first_packet - self->bins[bin].first_packet};
    if (notice.packets > 0 && !relay_add(relay, &notice, 1, error))
      return false;
  }
  return relay_run(self->node, relay, error);
}

static bool send_bins(struct shuffle *self, uint32_t stride, struct packets *kept,
                      struct error *error) {
  for (uint32_t bin = 0; bin < self->bin_count; bin++)
    for (size_t k = self->bins[bin].first_packet; k < self->bins[bin + 1].first_packet; k++) {
      struct packet *packet = self->packets.items[k];
      /* NOLINTNEXTLINE(bugprone-sizeof-expression) */
      if (bin == 0 && !ARRAY_APPEND(kept, packet, error))
        return false;
      self->packets.items[k] = NULL;
      if (bin > 0 &&
          !node_send_packet(self->node, node_of_bin(self->node, bin, stride), packet, error))
        return false;
    }
  return true;
}

static bool receive(struct node *node, struct notice notice, struct packets *arrived,
                    struct error *error) {
  /* NOLINTNEXTLINE(bugprone-sizeof-expression) */
  if (!ARRAY_RESERVE(arrived, arrived->count + notice.packets, error))
    return false;
  for (uint64_t k = 0; k < notice.packets; k++) {
    struct packet *packet = node_receive_packet(node, notice.from, error);
    if (!packet)
      return false;
    arrived->items[arrived->count++] = packet;
  }
  return true;
}

bool shuffle_exchange(struct shuffle *self, uint32_t stride, struct packets *arrived,
                      struct error *error) {
  struct relay relay = {.item_size = sizeof(struct notice)};
  bool ok = swap_notices(self, stride, &relay, error) && send_bins(self, stride, arrived, error);
  for (size_t k = 0; ok && k < relay.count; k++)
    ok = receive(self->node, ((const struct notice *)relay.items)[k], arrived, error);
  free(relay.items);
  return ok;
}
