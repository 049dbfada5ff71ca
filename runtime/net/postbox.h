/* Hands posted parcels to their channel's listener, on the loop's thread. */
#pragma once

#include "runtime/net/parcel.h"

#include <pthread.h>
#include <stdatomic.h>
#include <uv.h>

struct postbox {
  struct cluster_listener *listeners[CLUSTER_CHANNELS];
  struct parcel_queue unclaimed; /* of channels that have no listener */
  struct parcel_queue delayed;
  const struct fault *fault;
  atomic_uint_least64_t dice; /* 0 unless parcels are scrambled */
  uv_timer_t timer;
  uv_async_t wake;
  pthread_mutex_t mutex;
  struct parcel_queue local; /* from this node, under the mutex */
};

/* Any thread. Takes the parcel. */
void postbox_put(struct postbox *box, struct parcel *parcel);
void postbox_scramble(struct postbox *box, uint64_t seed);
/* Once it has been stopped. */
void postbox_free(struct postbox *box);

/* The rest are for the loop's thread. */
void postbox_start(struct postbox *box, uv_loop_t *uv);
void postbox_stop(struct postbox *box);
void postbox_deliver(struct postbox *box, struct parcel *parcel);
void postbox_listen(struct postbox *box, enum cluster_channel channel,
                    struct cluster_listener *listener);
/* Tells the listeners, and those to come. The fault must outlive the box. */
void postbox_fail(struct postbox *box, const struct fault *fault);
