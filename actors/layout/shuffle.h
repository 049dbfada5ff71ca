/* Sends each node's items to the nodes that they belong on, a batch at a time, so that what is in
 * transit stays small. Collective. */
#pragma once

#include "actors/node/relay.h"

enum {
  SHUFFLE_BATCH = 8192
};

struct batch {
  void *items;
  uint32_t *nodes; /* where each goes */
  size_t count;    /* at most SHUFFLE_BATCH; 0 once the node has no more */
};

/* Embed it in a struct that carries state. */
struct shuffle {
  size_t item_size;
  bool (*produce)(struct shuffle *self, struct batch *batch, struct error *error);
  bool (*consume)(struct shuffle *self, const void *items, size_t count, struct error *error);
  /* Optional, for items of type uint64_t. It replaces the batch's `nodes`, and the items then need
   * no connection to their node. */
  address_function *address;
};

/* If a callback fails on one node, all nodes fail with its error. */
bool shuffle_run(struct node *node, struct shuffle *shuffle, struct error *error);
