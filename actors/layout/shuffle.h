/* Lets the workers sort items into bins of packets, which can then go to other nodes. Tasks first
 * reserve places in the bins, and once the packets are allocated, other tasks fill those in. */
#pragma once

#include "actors/node/node.h"

/* A packet that has been taken leaves NULL. */
struct packets ARRAY_OF(struct packet *);
void packets_free(struct packets *packets);

struct bin {
  atomic_size_t count;
  size_t first_packet; /* its last is before the next bin's first */
};

/* Fill in the first group of fields, and zero the rest. */
struct shuffle {
  struct node *node;
  enum task_kind kind;
  size_t item_size;
  uint32_t packet_bits; /* a full packet has two to this power of items */
  uint32_t bin_count;

  struct bin *bins;
  struct packets packets;
};

bool shuffle_open(struct shuffle *self, struct error *error);
/* Also after a failure. It may then be opened again. */
void shuffle_close(struct shuffle *self);

/* For any worker. Gives the first of so many places. */
static inline size_t shuffle_reserve(struct shuffle *self, uint32_t bin, size_t count) {
  return atomic_fetch_add_explicit(&self->bins[bin].count, count, memory_order_relaxed);
}

bool shuffle_allocate(struct shuffle *self, struct error *error);

static inline void *shuffle_item(const struct shuffle *self, uint32_t bin, size_t place) {
  const size_t packet = place >> self->packet_bits;
  return self->packets.items[self->bins[bin].first_packet + packet]->bytes +
         (place - (packet << self->packet_bits)) * self->item_size;
}

/* Sends each bin to the node that is its number of strides after this one, and appends what this
 * node gets to `arrived`. Only nodes with something to say to each other connect. Collective. */
bool shuffle_exchange(struct shuffle *self, uint32_t stride, struct packets *arrived,
                      struct error *error);
