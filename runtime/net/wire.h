/* Parcels between nodes, as UCX active messages. They arrive on the loop's thread. A sender hands
 * its parcel to UCX itself, which saves waking the loop while the workers hold every core. */
#pragma once

#include "runtime/net/parcel.h"
#include "runtime/net/roster.h"
#include "runtime/net/ucx.h"

#include <pthread.h>
#include <uv.h>

/* Called on the loop's thread, with no lock held. */
struct wire_listener {
  void (*arrived)(struct wire_listener *self, struct parcel *parcel); /* takes the parcel */
  /* Once a node. If it is this one, memory has run out. */
  void (*broke)(struct wire_listener *self, uint32_t node, const char *reason);
  /* Optional. Before and after each spell in which the loop drives UCX. */
  void (*pumps)(struct wire_listener *self, bool begins);
};

struct connection {
  struct wire *wire;
  ucp_ep_h endpoint; /* made on first use */
  ucs_status_t error;
  bool reported;
};

struct wire {
  struct ucx ucx;
  const struct roster *roster;
  struct wire_listener *listener;
  uint64_t token;
  uv_poll_t poll;
  uv_async_t wake;
  uv_idle_t retry;
  uint32_t fruitless_turns;

  pthread_mutex_t mutex; /* guards the rest, and every call to UCX */
  pthread_cond_t room;
  struct connection *connections;
  struct parcel_queue waiting, arrived;
  size_t in_flight; /* bytes that UCX has and is not done with */
  bool cancelled, news_of_errors;
  struct fault own_fault;
};

/* After it, `ucx` has the address to tell the others. */
bool wire_open(struct wire *wire, bool local, uint32_t nodes, struct fault *fault);
/* Also after wire_open() has failed. Once started, the wire must have been stopped. */
void wire_close(struct wire *wire);

/* On the loop's thread. */
bool wire_start(struct wire *wire, uv_loop_t *uv, const struct roster *roster,
                struct wire_listener *listener, struct fault *fault);
void wire_stop(struct wire *wire);

/* Any thread. Takes the parcel, and never waits: what does not fit in the window is queued. */
void wire_send(struct wire *wire, struct parcel *parcel);
/* Takes ordinary parcels, at least one, for the loop to send in one turn. */
void wire_send_all(struct wire *wire, struct parcel_queue *parcels);
/* Waits until nothing is queued. That takes only the other nodes' loops, so it cannot deadlock. */
void wire_await_room(struct wire *wire);
/* Drops what is queued, and from now on all but beats, farewells and aborts. */
void wire_cancel(struct wire *wire);
void wire_describe(struct wire *wire, uint32_t node, char *text, size_t size);
