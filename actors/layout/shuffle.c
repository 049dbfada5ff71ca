#include "actors/layout/shuffle.h"

#include "sph/memory.h"

#include <stdlib.h>
#include <string.h>

struct post {
  struct node *node;
  struct shuffle *shuffle;
  struct batch batch;
  uint32_t *counts; /* of the batch's items for each node */
  bool consumed;    /* false once the callback has failed */
  struct error consume_error;
};

static bool send_share(const struct post *post, uint32_t to, struct error *error) {
  const size_t item_size = post->shuffle->item_size;
  struct fault fault;
  struct packet *packet = packet_create(post->counts[to] * item_size, &fault);
  if (!packet)
    return error_from_fault(error, &fault);
  uint8_t *bytes = packet->bytes;
  for (size_t k = 0; k < post->batch.count; k++) {
    if (post->batch.nodes[k] != to)
      continue;
    memcpy(bytes, (const uint8_t *)post->batch.items + k * item_size, item_size);
    bytes += item_size;
  }
  return cluster_send(post->node->cluster, to, packet, &fault) || error_from_fault(error, &fault);
}

static void consume(struct post *post, const void *items, size_t count) {
  post->consumed =
      post->consumed && post->shuffle->consume(post->shuffle, items, count, &post->consume_error);
}

static bool receive_share(struct post *post, uint32_t from, struct error *error) {
  struct fault fault;
  struct packet *packet = cluster_receive(post->node->cluster, from, &fault);
  if (!packet)
    return error_from_fault(error, &fault);
  consume(post, packet->bytes, packet->size / post->shuffle->item_size);
  free(packet);
  return true;
}

/* The counts go first, so that only nodes with something to say to each other connect. */
static bool exchange(struct post *post, bool *more, struct error *error) {
  struct node *node = post->node;
  const size_t size = node->size;
  memset(post->counts, 0, size * sizeof *post->counts);
  for (size_t k = 0; k < post->batch.count; k++)
    post->counts[post->batch.nodes[k]]++;
  struct packet *table = node_gather(node, post->counts, size * sizeof *post->counts, NULL, error);
  if (!table)
    return false;

  const uint32_t *counts = (const uint32_t *)table->bytes;
  *more = false;
  for (size_t k = 0; k < size * size; k++)
    *more |= counts[k] > 0;
  bool exchanged = true;
  for (uint32_t to = 0; exchanged && to < size; to++)
    exchanged = post->counts[to] == 0 || send_share(post, to, error);
  for (uint32_t from = 0; exchanged && from < size; from++)
    exchanged = counts[from * size + node->rank] == 0 || receive_share(post, from, error);
  free(table);
  return exchanged;
}

static bool run_batches(struct post *post, struct error *error) {
  for (bool more = true; more;) {
    post->batch.count = 0;
    if (!post->consumed)
      *error = post->consume_error;
    const bool ready = post->consumed && post->shuffle->produce(post->shuffle, &post->batch, error);
    if (!node_agree(post->node, ready, error))
      return false;
    if (post->node->size > 1) {
      if (!exchange(post, &more, error))
        return false;
    } else {
      consume(post, post->batch.items, post->batch.count);
      more = post->batch.count > 0;
    }
  }
  return true;
}

bool shuffle_run(struct node *node, struct shuffle *shuffle, struct error *error) {
  struct post post = {
      .node = node,
      .shuffle = shuffle,
      .batch = {allocate(SHUFFLE_BATCH, shuffle->item_size, error),
                allocate(SHUFFLE_BATCH, sizeof(uint32_t), error), 0},
      .counts = allocate(node->size, sizeof(uint32_t), error),
      .consumed = true,
  };
  const bool done =
      post.batch.items && post.batch.nodes && post.counts && run_batches(&post, error);
  free(post.batch.items);
  free(post.batch.nodes);
  free(post.counts);
  return done;
}
