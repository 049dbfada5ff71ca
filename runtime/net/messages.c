/* Sending, receiving and failing. */
#include "runtime/base/clock.h"
#include "runtime/base/container.h"
#include "runtime/net/cluster.h"
#include "runtime/net/member.h"

#include <stdlib.h>

static void spread_failure(struct loop_call *call, uv_loop_t *uv) {
  (void)uv;
  struct cluster *cluster = CONTAINER_OF(call, struct cluster, spread_failure);
  if (cluster->wired) {
    wire_cancel(&cluster->wire);
    heartbeat_part(&cluster->heartbeat, cluster->fault.message);
  }
  postbox_fail(&cluster->postbox, &cluster->fault);
}

void cluster_abort(struct cluster *cluster, const char *message) {
  pthread_mutex_lock(&cluster->mutex);
  if (!cluster->failed) {
    cluster->failed = true;
    fault_set(&cluster->fault, "%s", message);
    cluster->spread_failure.run = spread_failure;
    loop_post(cluster->loop, &cluster->spread_failure);
    pthread_cond_broadcast(&cluster->news);
  }
  pthread_mutex_unlock(&cluster->mutex);
}

bool member_check(struct cluster *cluster, struct fault *fault) {
  pthread_mutex_lock(&cluster->mutex);
  const bool failed = cluster->failed;
  pthread_mutex_unlock(&cluster->mutex);
  if (failed)
    *fault = cluster->fault;
  return !failed;
}

void member_lost(struct heartbeat *heartbeat, const char *message) {
  cluster_abort(CONTAINER_OF(heartbeat, struct cluster, heartbeat), message);
}

void member_broke(struct wire_listener *listener, uint32_t node, const char *reason) {
  struct cluster *cluster = CONTAINER_OF(listener, struct cluster, wire_listener);
  if (node == cluster->roster.node)
    cluster_abort(cluster, reason);
  else
    heartbeat_broke(&cluster->heartbeat, node, reason);
}

void member_pumps(struct wire_listener *listener, bool begins) {
  struct cluster *cluster = CONTAINER_OF(listener, struct cluster, wire_listener);
  journal_note(atomic_load(&cluster->journal), begins ? JOURNAL_PUMP : JOURNAL_PUMPED, NULL, 0);
}

/* Leaves out the monitor's packets, which no work waits for. */
static void note(struct cluster *cluster, enum journal_type type, const struct frame *frame,
                 uint32_t peer, size_t size) {
  struct journal *journal = atomic_load(&cluster->journal);
  const bool is_posted = frame->kind == FRAME_POST;
  if (journal && peer != cluster->roster.node && !(is_posted && frame->lane == CHANNEL_STATUS))
    journal_write(journal, type,
                  journal_packet(peer, is_posted ? 0 : 1U + frame->lane, frame->sequence), size);
}

static void put_in_inbox(struct cluster *cluster, struct parcel *parcel) {
  pthread_mutex_lock(&cluster->mutex);
  const bool awaited = cluster->waits.since && cluster->waits.node == parcel->frame.sender;
  parcel_insert(&cluster->streams[parcel->frame.sender][parcel->frame.lane].inbox, parcel);
  pthread_mutex_unlock(&cluster->mutex);
  if (awaited)
    pthread_cond_broadcast(&cluster->news);
}

static void heed_abort(struct cluster *cluster, const struct packet *packet) {
  struct fault fault;
  const size_t length = packet->size < sizeof fault.message ? packet->size : sizeof fault.message;
  fault_set(&fault, "%.*s", (int)length, (const char *)packet->bytes);
  cluster_abort(cluster, fault.message);
}

void member_arrived(struct wire_listener *listener, struct parcel *parcel) {
  struct cluster *cluster = CONTAINER_OF(listener, struct cluster, wire_listener);
  const enum frame_kind kind = parcel->frame.kind;
  heartbeat_heard(&cluster->heartbeat, &parcel->frame);
  if (kind != FRAME_POST && kind != FRAME_ORDERED) {
    if (frame_is_abort(&parcel->frame))
      heed_abort(cluster, parcel->packet);
    free(parcel_unwrap(parcel));
    return;
  }
  cluster->packets_received++;
  cluster->bytes_received += parcel->packet->size;
  const struct frame frame = parcel->frame;
  note(cluster, JOURNAL_ARRIVED, &frame, frame.sender, parcel->packet->size);
  if (kind == FRAME_POST)
    postbox_deliver(&cluster->postbox, parcel);
  else
    put_in_inbox(cluster, parcel);
  note(cluster, JOURNAL_ROUTED, &frame, frame.sender, 0);
}

/* Returns the parcel if it is for the wire. */
static struct parcel *address(struct cluster *cluster, struct frame frame, uint32_t node,
                              struct packet *packet) {
  struct fault fault;
  frame.sender = cluster->roster.node;
  struct parcel *parcel = parcel_create(frame, node, packet, &fault);
  if (!parcel) {
    cluster_abort(cluster, fault.message);
  } else if (node != frame.sender) {
    const uint64_t number = cluster->packets_sent++;
    if (frame.kind == FRAME_POST)
      parcel->frame.sequence = number; /* by which the two ends' journals know it */
    note(cluster, JOURNAL_POST, &parcel->frame, node, packet->size);
    cluster->bytes_sent += packet->size;
    heartbeat_include(&cluster->heartbeat, node);
    return parcel;
  } else if (frame.kind == FRAME_POST) {
    postbox_put(&cluster->postbox, parcel);
  } else {
    put_in_inbox(cluster, parcel);
  }
  return NULL;
}

static void dispatch(struct cluster *cluster, struct frame frame, uint32_t node,
                     struct packet *packet) {
  struct parcel *parcel = address(cluster, frame, node, packet);
  if (parcel)
    wire_send(&cluster->wire, parcel);
}

static struct frame next_frame(struct cluster *cluster, enum stream stream, uint32_t node) {
  return (struct frame){.kind = FRAME_ORDERED,
                        .lane = (uint8_t)stream,
                        .sequence = cluster->streams[node][stream].sent++};
}

void cluster_post(struct cluster *cluster, uint32_t node, enum cluster_channel channel,
                  struct packet *packet) {
  dispatch(cluster, (struct frame){.kind = FRAME_POST, .lane = (uint8_t)channel}, node, packet);
}

bool stream_send(struct cluster *cluster, enum stream stream, uint32_t node, struct packet *packet,
                 struct fault *fault) {
  if (!packet)
    return false;
  dispatch(cluster, next_frame(cluster, stream, node), node, packet);
  if (node != cluster->roster.node)
    wire_await_room(&cluster->wire);
  return member_check(cluster, fault);
}

bool stream_send_all(struct cluster *cluster, enum stream stream, struct packet *list,
                     struct fault *fault) {
  struct parcel_queue parcels = {0};
  for (struct packet *packet; (packet = list);) {
    list = packet->next;
    struct parcel *parcel =
        address(cluster, next_frame(cluster, stream, packet->node), packet->node, packet);
    if (parcel)
      parcel_push(&parcels, parcel);
  }
  if (parcels.first)
    wire_send_all(&cluster->wire, &parcels);
  return member_check(cluster, fault);
}

static void await_news(struct cluster *cluster, uint32_t node) {
  struct cluster_waits *waits = &cluster->waits;
  *waits = (struct cluster_waits){waits->count + 1, waits->nanoseconds, clock_now(), node};
  pthread_cond_wait(&cluster->news, &cluster->mutex);
  waits->nanoseconds += clock_now() - waits->since;
  waits->since = 0;
}

struct cluster_waits cluster_waits(struct cluster *cluster) {
  pthread_mutex_lock(&cluster->mutex);
  struct cluster_waits waits = cluster->waits;
  pthread_mutex_unlock(&cluster->mutex);
  waits.nanoseconds += waits.since ? clock_now() - waits.since : 0;
  return waits;
}

struct packet *stream_receive(struct cluster *cluster, enum stream stream, uint32_t node,
                              struct fault *fault) {
  if (node != cluster->roster.node)
    heartbeat_include(&cluster->heartbeat, node);
  struct correspondence *from = &cluster->streams[node][stream];
  struct parcel *parcel = NULL;
  pthread_mutex_lock(&cluster->mutex);
  while (!cluster->failed && !parcel) {
    if (from->inbox.first && from->inbox.first->frame.sequence == from->received)
      parcel = parcel_pop(&from->inbox);
    else
      await_news(cluster, node);
  }
  pthread_mutex_unlock(&cluster->mutex);
  if (!parcel) {
    *fault = cluster->fault;
    return NULL;
  }
  from->received++;
  note(cluster, JOURNAL_RECEIVE, &parcel->frame, node, 0);
  return parcel_unwrap(parcel);
}

bool cluster_send(struct cluster *cluster, uint32_t node, struct packet *packet,
                  struct fault *fault) {
  return stream_send(cluster, STREAM_DIRECT, node, packet, fault);
}

bool cluster_send_all(struct cluster *cluster, struct packet *list, struct fault *fault) {
  return stream_send_all(cluster, STREAM_DIRECT, list, fault);
}

struct packet *cluster_receive(struct cluster *cluster, uint32_t node, struct fault *fault) {
  return stream_receive(cluster, STREAM_DIRECT, node, fault);
}

struct listen_call {
  struct loop_call call;
  struct postbox *box;
  enum cluster_channel channel;
  struct cluster_listener *listener;
};

static void listen_on_loop(struct loop_call *call, uv_loop_t *uv) {
  (void)uv;
  const struct listen_call *listen = CONTAINER_OF(call, struct listen_call, call);
  postbox_listen(listen->box, listen->channel, listen->listener);
}

void cluster_listen(struct cluster *cluster, enum cluster_channel channel,
                    struct cluster_listener *listener) {
  struct listen_call listen = {{.run = listen_on_loop}, &cluster->postbox, channel, listener};
  if (loop_is_current(cluster->loop))
    postbox_listen(&cluster->postbox, channel, listener);
  else
    loop_run(cluster->loop, &listen.call);
}

void cluster_record(struct cluster *cluster, struct journal *journal) {
  atomic_store(&cluster->journal, journal);
}

void cluster_scramble(struct cluster *cluster, uint64_t seed) {
  postbox_scramble(&cluster->postbox, seed + ((uint64_t)cluster->roster.node << 32));
}

struct cluster_traffic cluster_traffic(const struct cluster *cluster) {
  return (struct cluster_traffic){.packets_sent = cluster->packets_sent,
                                  .bytes_sent = cluster->bytes_sent,
                                  .packets_received = cluster->packets_received,
                                  .bytes_received = cluster->bytes_received};
}
