/* Delivers numbers from any node to any other by way of a few neighbours, so that a node talks to
 * only a logarithm of all nodes. Collective. */
#pragma once

#include "actors/node/node.h"

struct relayed {
  uint64_t value;
  uint64_t to; /* a node */
};

/* Starts zeroed. The caller frees `items`. */
struct relay {
  struct relayed *items;
  size_t count, capacity;
  uint64_t flags;
};

/* Leaves in `relay` the items that are for this node, and each flag that any node had set. */
bool relay_run(struct node *node, struct relay *relay, struct error *error);
