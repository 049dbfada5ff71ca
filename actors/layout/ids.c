/* IDs go to the node and then the bin that their hash picks, which so sees both of any pair that is
 * the same. They take the relay's routes, so that a node talks to only a few others. */
#include "actors/layout/ids.h"

#include "actors/node/job.h"
#include "actors/node/reduce.h"
#include "actors/node/relay.h"
#include "runtime/base/container.h"
#include "sph/domain/grid.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
  PACKET_BITS = 14,
  IDS_PER_BIN = 8192, /* whose hash table stays in the processor's cache */
  MOST_BINS = 256
};

/* The greater of two is that with the lesser ID. */
struct repeat {
  uint64_t found, inverted_id;
};

struct id_check {
  struct job count, sort, search;
  struct shuffle shuffle;
  struct packets *ids;
  uint32_t stride; /* of the relay's stage; 0 once all are on their node */
  size_t **places; /* of each packet's IDs, in each bin */
  struct repeat repeats[MOST_BINS];
};

static size_t count_ids(const struct packet *packet) {
  return packet->size / sizeof(uint64_t);
}

static uint64_t id_at(const struct packet *packet, size_t k) {
  return ((const uint64_t *)packet->bytes)[k];
}

/* The hash's upper half picks the node, and what is left of that half the bin. */
static inline uint32_t bin_of(const struct id_check *self, uint64_t id) {
  const struct node *node = self->shuffle.node;
  const uint64_t scaled = (scramble_id(id) >> 32) * node->size;
  return self->stride ? relay_digit(node, (uint32_t)(scaled >> 32), self->stride)
                      : (uint32_t)((scaled & UINT32_MAX) * self->shuffle.bin_count >> 32);
}

static bool count_packet(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  struct id_check *self = CONTAINER_OF(job, struct id_check, count);
  const struct packet *packet = self->ids->items[part];
  size_t *places = self->places[part] = allocate(self->shuffle.bin_count, sizeof *places, error);
  if (!places)
    return false;
  for (size_t k = 0; k < count_ids(packet); k++)
    places[bin_of(self, id_at(packet, k))]++;
  for (uint32_t bin = 0; bin < self->shuffle.bin_count; bin++)
    places[bin] = shuffle_reserve(&self->shuffle, bin, places[bin]);
  return true;
}

static bool sort_packet(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker, (void)error;
  const struct id_check *self = CONTAINER_OF(job, struct id_check, sort);
  struct packet *packet = self->ids->items[part];
  size_t *places = self->places[part];
  for (size_t k = 0; k < count_ids(packet); k++) {
    const uint64_t id = id_at(packet, k);
    const uint32_t bin = bin_of(self, id);
    *(uint64_t *)shuffle_item(&self->shuffle, bin, places[bin]++) = id;
  }
  free(packet);
  free(places);
  self->ids->items[part] = NULL;
  self->places[part] = NULL;
  return true;
}

static bool sort_ids(struct id_check *self, uint32_t stride, size_t bins, struct error *error) {
  struct node *node = self->shuffle.node;
  const size_t parts = self->ids->count;
  shuffle_close(&self->shuffle);
  self->stride = stride;
  self->shuffle.bin_count = (uint32_t)bins;
  self->places = allocate(parts, sizeof *self->places, error);
  if (!self->places)
    return false;
  const bool sorted =
      shuffle_open(&self->shuffle, error) && node_run_job(node, &self->count, parts, error) &&
      shuffle_allocate(&self->shuffle, error) && node_run_job(node, &self->sort, parts, error);
  for (size_t part = 0; !sorted && part < parts; part++)
    free(self->places[part]);
  free(self->places);
  self->ids->count = sorted ? 0 : parts;
  return sorted;
}

static void merge_repeats(void *value, const void *other, size_t size) {
  (void)size;
  struct repeat *repeat = value;
  const struct repeat *more = other;
  if (more->found && more->inverted_id >= repeat->inverted_id)
    *repeat = *more;
}

/* Whether it was there. A slot holds 0 while it is free, so that ID has the one after the mask. */
static bool insert(uint64_t *table, size_t mask, uint64_t id) {
  if (id == 0)
    return table[mask + 1]++ > 0;
  size_t slot = scramble_id(id) & mask;
  while (table[slot] && table[slot] != id)
    slot = (slot + 1) & mask;
  const bool was_there = table[slot] == id;
  table[slot] = id;
  return was_there;
}

static bool search_bin(struct job *job, size_t number, uint32_t worker, struct error *error) {
  (void)worker;
  struct id_check *self = CONTAINER_OF(job, struct id_check, search);
  const struct bin *bin = &self->shuffle.bins[number];
  size_t slots = 2;
  while (slots < 2 * bin->count)
    slots *= 2;
  uint64_t *table = allocate(slots + 1, sizeof *table, error);
  if (!table)
    return false;
  struct packet **packets = self->shuffle.packets.items;
  for (size_t p = bin->first_packet; p < bin[1].first_packet; p++) {
    for (size_t k = 0; k < count_ids(packets[p]); k++)
      if (insert(table, slots - 1, id_at(packets[p], k)))
        merge_repeats(&self->repeats[number], &(struct repeat){true, ~id_at(packets[p], k)}, 0);
    free(packets[p]);
    packets[p] = NULL;
  }
  free(table);
  return true;
}

static bool find_repeats(struct id_check *self, struct error *error) {
  struct node *node = self->shuffle.node;
  for (uint32_t stride = 1; stride < node->size; stride *= RELAY_RADIX)
    if (!node_agree(node, sort_ids(self, stride, RELAY_RADIX, error), error) ||
        !shuffle_exchange(&self->shuffle, stride, self->ids, error))
      return false;
  size_t count = 0;
  for (size_t k = 0; k < self->ids->count; k++)
    count += count_ids(self->ids->items[k]);
  const size_t bins = min_whole(count / IDS_PER_BIN + 1, MOST_BINS);
  return node_agree(
      node, sort_ids(self, 0, bins, error) && node_run_job(node, &self->search, bins, error),
      error);
}

bool ids_differ(struct node *node, struct packets *ids, struct error *error) {
  struct id_check self = {
      .count = {TASK_INPUT, count_packet},
      .sort = {TASK_INPUT, sort_packet},
      .search = {TASK_INPUT, search_bin},
      .shuffle = {node, TASK_INPUT, sizeof(uint64_t), .packet_bits = PACKET_BITS},
      .ids = ids};
  const bool searched = find_repeats(&self, error);
  shuffle_close(&self.shuffle);
  struct repeat least = {0};
  for (size_t bin = 0; bin < MOST_BINS; bin++)
    merge_repeats(&least, &self.repeats[bin], sizeof least);
  if (!searched || !node_reduce(node, all_nodes(node), &least, sizeof least, merge_repeats, error))
    return false;
  if (least.found)
    reject(error, "%s: ParticleIDs: the ID %" PRIu64 " is repeated", node->params.input.file_name,
           ~least.inverted_id);
  return node_agree(node, !least.found, error);
}
