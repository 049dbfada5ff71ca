#include "runtime/net/postbox.h"

#include "runtime/base/container.h"

static struct parcel_queue take_all(struct parcel_queue *queue) {
  const struct parcel_queue all = *queue;
  *queue = (struct parcel_queue){0};
  return all;
}

static void deliver_all(struct postbox *box, struct parcel_queue parcels) {
  for (struct parcel *parcel; (parcel = parcel_pop(&parcels));)
    postbox_deliver(box, parcel);
}

/* Knuth's linear congruential generator, whose high bits are good enough for this. */
static uint32_t roll(struct postbox *box) {
  box->dice = box->dice * 6364136223846793005U + 1442695040888963407U;
  return (uint32_t)(box->dice >> 32);
}

static void on_timer(uv_timer_t *timer) {
  struct postbox *box = CONTAINER_OF(timer, struct postbox, timer);
  deliver_all(box, take_all(&box->delayed));
}

/* Each millisecond a scrambled parcel has one chance in three of waiting for another. */
void postbox_deliver(struct postbox *box, struct parcel *parcel) {
  struct cluster_listener *listener = box->listeners[parcel->frame.lane];
  if (!listener) {
    parcel_push(&box->unclaimed, parcel);
  } else if (box->dice && roll(box) % 3 == 0) {
    if (!box->delayed.first)
      uv_timer_start(&box->timer, on_timer, 1, 0);
    parcel_push(&box->delayed, parcel);
  } else {
    listener->arrived(listener, parcel_unwrap(parcel));
  }
}

static void on_wake(uv_async_t *wake) {
  struct postbox *box = CONTAINER_OF(wake, struct postbox, wake);
  pthread_mutex_lock(&box->mutex);
  const struct parcel_queue parcels = take_all(&box->local);
  pthread_mutex_unlock(&box->mutex);
  deliver_all(box, parcels);
}

void postbox_put(struct postbox *box, struct parcel *parcel) {
  pthread_mutex_lock(&box->mutex);
  parcel_push(&box->local, parcel);
  pthread_mutex_unlock(&box->mutex);
  uv_async_send(&box->wake);
}

void postbox_scramble(struct postbox *box, uint64_t seed) {
  box->dice = 2 * seed + 1;
}

void postbox_start(struct postbox *box, uv_loop_t *uv) {
  *box = (struct postbox){.mutex = PTHREAD_MUTEX_INITIALIZER};
  uv_timer_init(uv, &box->timer);
  uv_async_init(uv, &box->wake, on_wake);
}

void postbox_stop(struct postbox *box) {
  uv_close((uv_handle_t *)&box->timer, NULL);
  uv_close((uv_handle_t *)&box->wake, NULL);
}

void postbox_free(struct postbox *box) {
  parcel_drop_all(&box->unclaimed);
  parcel_drop_all(&box->delayed);
  parcel_drop_all(&box->local);
}

static void tell_of_fault(const struct postbox *box, struct cluster_listener *listener) {
  if (box->fault && listener && listener->failed)
    listener->failed(listener, box->fault);
}

void postbox_listen(struct postbox *box, enum cluster_channel channel,
                    struct cluster_listener *listener) {
  box->listeners[channel] = listener;
  deliver_all(box, take_all(&box->unclaimed));
  tell_of_fault(box, listener);
}

void postbox_fail(struct postbox *box, const struct fault *fault) {
  box->fault = fault;
  for (size_t channel = 0; channel < CLUSTER_CHANNELS; channel++)
    tell_of_fault(box, box->listeners[channel]);
}
