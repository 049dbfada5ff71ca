/* Delivers small items from any node to any other by way of a few neighbours, so that a node talks
 * to only a logarithm of all nodes. Collective. */
#pragma once

#include "actors/node/node.h"

enum {
  RELAY_RADIX = 8 /* one more than a node's neighbours in each stage */
};

/* Starts zeroed but for `item_size`. The caller frees `items`. */
struct relay {
  size_t item_size;
  void *items; /* each begins with a uint32_t: the node that it is for */
  size_t count, capacity;
  uint64_t flags;
};

/* In the stage of this stride, an item for the node `to` moves on by so many strides. */
static inline uint32_t relay_digit(const struct node *node, uint32_t to, uint32_t stride) {
  return (to + node->size - node->rank) % node->size / stride % RELAY_RADIX;
}

bool relay_add(struct relay *relay, const void *items, size_t count, struct error *error);

/* Leaves in `relay` the items that are for this node, and each flag that any node had set. */
bool relay_run(struct node *node, struct relay *relay, struct error *error);

/* How an item about one cell begins. */
struct cell_address {
  uint32_t to, cell;
};

/* Gives each of the first `nodes` nodes the items about an equal run of the cells 0 to `cells` - 1.
 * Both leave a node's items in the order of their cells. */
bool relay_to_runs(struct node *node, struct relay *relay, uint32_t cells, uint32_t nodes,
                   struct error *error);
bool relay_run_sorted(struct node *node, struct relay *relay, struct error *error);
