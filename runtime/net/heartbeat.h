/* Notices when a node is lost, and sees to it that nodes part only once each knows why.
 *
 * A node watches those that it has had to do with. They include its neighbours in the tree of
 * gathers, so an abort that each node passes on reaches all. The first of the nodes that are left
 * tells a loss to all the others, so that they need not report it too. */
#pragma once

#include "runtime/net/wire.h"

#include <semaphore.h>
#include <stdatomic.h>

struct peer {
  atomic_bool known;
  uint32_t ticks_unheard, ticks_since_beat, ticks_broken;
  const char *breakage; /* UCX's word for it, or NULL */
  bool told, parted;    /* our last word has gone out; theirs has come, or never will */
};

struct heartbeat {
  struct wire *wire;
  void (*lost)(struct heartbeat *self, const char *message); /* on the loop's thread */
  struct peer *peers;
  uv_timer_t timer;
  bool parting, finished;
  const char *abort_message;
  bool has_loss, loss_is_reported; /* the second: by a node before this one */
  uint32_t lost_node;
  uint32_t ticks_parting;
  sem_t parted; /* posted once the wire may be closed */
};

bool heartbeat_init(struct heartbeat *heartbeat, uint32_t nodes, struct fault *fault);
void heartbeat_free(struct heartbeat *heartbeat);

/* Any thread: this node now depends on that one. */
void heartbeat_include(struct heartbeat *heartbeat, uint32_t node);

/* The rest are for the loop's thread. */
void heartbeat_start(struct heartbeat *heartbeat, uv_loop_t *uv, struct wire *wire,
                     void (*lost)(struct heartbeat *self, const char *message));
void heartbeat_stop(struct heartbeat *heartbeat);
void heartbeat_heard(struct heartbeat *heartbeat, const struct frame *frame);
void heartbeat_broke(struct heartbeat *heartbeat, uint32_t node, const char *reason);
/* Sends a farewell, or an abort if there is a message, which must outlive the heartbeat. Only the
 * first call counts. */
void heartbeat_part(struct heartbeat *heartbeat, const char *abort_message);
