/* Items without an address go straight to their node, which learns from the relay whom to expect.
 * So only nodes with something to say to each other connect. */
#include "actors/layout/shuffle.h"

#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

/* The relay's flags. */
enum {
  SOME_HAVE_ITEMS = 1,
  SOME_HAVE_FAILED = 2
};

struct post {
  struct node *node;
  struct shuffle *shuffle;
  struct batch batch;
  struct relay relay;
  uint32_t *counts;        /* of the batch's items for each node */
  struct packet **packets; /* for each node */
  bool consumed;           /* false once the callback has failed */
  struct error consume_error;
};

static void consume(struct post *post, const void *items, size_t count) {
  post->consumed =
      post->consumed && post->shuffle->consume(post->shuffle, items, count, &post->consume_error);
}

struct notice {
  uint32_t to, from;
};

/* Gives the relay the items if it can take them, or else a notice for each node that gets any. */
static bool load_relay(struct post *post, struct error *error) {
  const struct batch *batch = &post->batch;
  if (post->shuffle->address)
    return relay_add(&post->relay, batch->items, batch->count, error);
  for (size_t k = 0; k < batch->count; k++) {
    const struct notice notice = {batch->nodes[k], post->node->rank};
    if (post->counts[notice.to]++ == 0 && !relay_add(&post->relay, &notice, 1, error))
      return false;
  }
  return true;
}

/* Sends each packet once it is full, which leaves every count at 0. */
static bool send_items(struct post *post, struct error *error) {
  const size_t item_size = post->shuffle->item_size;
  for (size_t k = post->batch.count; k-- > 0;) {
    const uint32_t to = post->batch.nodes[k];
    if (!post->packets[to])
      post->packets[to] = allocate_packet(post->counts[to] * item_size, error);
    struct packet *packet = post->packets[to];
    if (!packet)
      return false;
    memcpy(packet->bytes + --post->counts[to] * item_size,
           (const uint8_t *)post->batch.items + k * item_size, item_size);
    if (post->counts[to] > 0)
      continue;
    post->packets[to] = NULL;
    if (!node_send_packet(post->node, to, packet, error))
      return false;
  }
  return true;
}

static bool receive_items(struct post *post, uint32_t from, struct error *error) {
  struct packet *packet = node_receive_packet(post->node, from, error);
  if (!packet)
    return false;
  consume(post, packet->bytes, packet->size / post->shuffle->item_size);
  free(packet);
  return true;
}

static bool deliver(struct post *post, struct error *error) {
  if (post->shuffle->address) {
    consume(post, post->relay.items, post->relay.count);
    return true;
  }
  const struct notice *notices = post->relay.items;
  bool ok = send_items(post, error);
  for (size_t k = 0; ok && k < post->relay.count; k++)
    ok = receive_items(post, notices[k].from, error);
  return ok;
}

static bool run_batches(struct post *post, struct error *error) {
  struct node *node = post->node;
  const bool alone = node->size == 1;
  do {
    post->batch.count = post->relay.count = 0;
    if (!post->consumed)
      *error = post->consume_error;
    const bool ready = post->consumed &&
                       post->shuffle->produce(post->shuffle, &post->batch, error) &&
                       (alone || load_relay(post, error));
    post->relay.flags = !ready ? SOME_HAVE_FAILED : post->batch.count > 0 ? SOME_HAVE_ITEMS : 0;
    struct error lost;
    if (!relay_run(node, &post->relay, ready ? error : &lost))
      return false;
    if (post->relay.flags & SOME_HAVE_FAILED)
      return node_agree(node, ready, error);
    if (alone)
      consume(post, post->batch.items, post->batch.count);
    else if (!deliver(post, error))
      return false;
  } while (post->relay.flags & SOME_HAVE_ITEMS);
  return true;
}

bool shuffle_run(struct node *node, struct shuffle *shuffle, struct error *error) {
  struct post post = {
      .node = node,
      .shuffle = shuffle,
      .batch = {allocate(SHUFFLE_BATCH, shuffle->item_size, error),
                allocate(SHUFFLE_BATCH, sizeof(uint32_t), error), 0},
      .relay = {shuffle->address ? sizeof(uint64_t) : sizeof(struct notice),
                .address = shuffle->address},
      .counts = allocate(node->size, sizeof(uint32_t), error),
      .packets = allocate(node->size, sizeof(struct packet *), error),
      .consumed = true,
  };
  const bool done = post.batch.items && post.batch.nodes && post.counts && post.packets &&
                    run_batches(&post, error);
  for (uint32_t rank = 0; post.packets && rank < node->size; rank++)
    free(post.packets[rank]);
  free(post.batch.items);
  free(post.batch.nodes);
  free(post.relay.items);
  free(post.counts);
  free(post.packets);
  return done;
}
