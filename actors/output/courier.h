/* Brings written files to the disk behind the next steps, one delivery at a time and in order.
 * For the coordinator. */
#pragma once

#include "actors/node/node.h"
#include "runtime/sched/background.h"

/* Drafts whose bytes the system already has. Embed it in a struct that carries state. The first two
 * run in the background, where they may use nothing that a step changes, nor HDF5. */
struct delivery {
  bool (*sync)(struct delivery *self, struct error *error);
  /* On node 0, once every node has synced, unless `sync` has published. It sets `is_published`, and
   * may still fail after. */
  bool (*publish)(struct delivery *self, struct error *error);
  /* Always comes, last, and frees it. Files that `are_lost` will never be published. */
  void (*end)(struct delivery *self, bool are_lost);

  bool is_published;
  double seconds; /* that the slowest node took to sync, and node 0 to publish */
};

/* All zero but for the node is idle. */
struct courier {
  struct node *node;
  struct delivery *delivery;
  enum {
    COURIER_SYNCS,
    COURIER_PUBLISHES
  } phase;

  struct background background;
  struct errand {
    bool is_done;
    uint64_t nanoseconds;
    struct error error;
  } errand;
};

/* These are collective, and fail on all nodes if a delivery has failed on any. */

/* Waits for the previous delivery. It takes this one, also on failure. */
bool courier_send(struct courier *self, struct delivery *delivery, struct error *error);
/* Moves the delivery on, as far as that goes without waiting for a disk. */
bool courier_poll(struct courier *self, struct error *error);
bool courier_wait(struct courier *self, struct error *error);

/* For a run that has failed. If the nodes agree on that, they still finish the delivery. */
void courier_close(struct courier *self);
