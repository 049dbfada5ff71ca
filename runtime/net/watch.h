/* Notices when a node is lost, and sees to it that nodes part only once each knows why.
 *
 * A node watches those that it has had to do with. They include its neighbours in the tree of
 * gathers, so an abort that each node passes on reaches all. */
#pragma once

#include "runtime/net/wire.h"

#include <semaphore.h>
#include <stdatomic.h>

struct contact {
  atomic_bool known;
  uint32_t ticks_unheard, ticks_since_beat, ticks_broken;
  const char *breakage; /* UCX's word for it, or NULL */
  bool told, parted;    /* our last word has gone out; theirs has come, or never will */
};

struct watch {
  struct wire *wire;
  void (*lost)(struct watch *self, const char *message); /* on the loop's thread */
  struct contact *contacts;
  uv_timer_t timer;
  bool parting, finished;
  const char *abort_message;
  uint32_t ticks_parting;
  sem_t parted; /* posted once the wire may be closed */
};

bool watch_init(struct watch *watch, uint32_t nodes, struct fault *fault);
void watch_free(struct watch *watch);

/* Any thread: this node now depends on that one. */
void watch_include(struct watch *watch, uint32_t node);

/* The rest are for the loop's thread. */
void watch_start(struct watch *watch, uv_loop_t *uv, struct wire *wire,
                 void (*lost)(struct watch *self, const char *message));
void watch_stop(struct watch *watch);
void watch_heard(struct watch *watch, const struct frame *frame);
void watch_broke(struct watch *watch, uint32_t node, const char *reason);
/* Sends a farewell, or an abort if there is a message, which must outlive the watch. Only the first
 * call counts. */
void watch_part(struct watch *watch, const char *abort_message);
