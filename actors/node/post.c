#include "actors/node/post.h"

#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

/* The bytes then cost more than the packet does. More would keep a peer's workers waiting. */
static const size_t FULL_BYTES = 128 << 10;

/* Just below that of the tasks that fill the lane, in the units of actors/cell/tasks.c. */
static const float work_ahead[POST_LANES] = {
    [POST_AFTER_DRIFTS] = 13.5F, [POST_AFTER_LOOPS] = 7, [POST_AFTER_FORCES] = 0};

/* Turns are known by their actors' names, and no cell has a number this high. */
static const uint32_t FIRST_SORTER_ID = 1U << 31;

/* Above that of any other task. */
static const float WORK_AHEAD_WHEN_FULL = 100;

/* A task that sends all that a batch holds by the time that it runs. */
struct sender {
  struct task task;
  struct batch *batch;
  size_t least_size; /* for which it is submitted */
  bool is_busy;      /* from then until the scheduler is done with it */
};

enum {
  SENDERS = 2
};

struct batch {
  struct outbox *outbox;
  pthread_mutex_t lock; /* guards the rest */
  struct packet *packets;
  size_t size;
  struct sender senders[SENDERS]; /* a patient one, and one for when it is full */
};

/* All the post to and from one other node. */
struct outbox {
  struct node *node;
  uint32_t rank;
  struct batch batches[POST_LANES];
  struct actor sorter; /* of the batches that come from there */
  post_router *route;
};

void node_post(struct node *node, uint32_t rank, struct packet *packet) {
  record_packet(&node->recorder, packet, rank, true);
  cluster_post(node->cluster, rank, CHANNEL_ACTORS, packet);
}

static void send_together(const struct outbox *outbox, struct packet *packets) {
  struct node *node = outbox->node;
  for (const struct packet *packet = packets; packet; packet = packet->next)
    record_packet(&node->recorder, packet, outbox->rank, true);
  struct error error;
  struct packet *joined = batch_join(packets, &error);
  if (joined)
    cluster_post(node->cluster, outbox->rank, CHANNEL_ACTORS, joined);
  else
    node_abort(node, &error);
}

static void send_batch(struct task *task, uint32_t worker) {
  (void)worker;
  struct batch *batch = CONTAINER_OF(task, struct sender, task)->batch;
  pthread_mutex_lock(&batch->lock);
  record_takeover(&batch->outbox->node->recorder, batch);
  struct packet *packets = batch->packets;
  batch->packets = NULL;
  batch->size = 0;
  pthread_mutex_unlock(&batch->lock);
  if (packets)
    send_together(batch->outbox, packets);
}

/* What came while the task was sending may need it again. */
static void end_task(struct task *task) {
  struct sender *sender = CONTAINER_OF(task, struct sender, task);
  struct batch *batch = sender->batch;
  struct node *node = batch->outbox->node;
  pthread_mutex_lock(&batch->lock);
  const bool again = sender->is_busy = batch->size >= sender->least_size;
  pthread_mutex_unlock(&batch->lock);
  if (again)
    scheduler_submit(node->scheduler, &task, 1);
  else
    node_finish_one(node);
}

void node_post_in_batch(struct node *node, uint32_t rank, enum post_lane lane, uint32_t affinity,
                        struct packet *packet) {
  struct batch *batch = &node->outboxes[rank].batches[lane];
  struct task *tasks[SENDERS];
  size_t count = 0;
  pthread_mutex_lock(&batch->lock);
  record_handover(&node->recorder, batch);
  packet_list_add(&batch->packets, rank, packet);
  batch->size += packet->size;
  for (struct sender *sender = batch->senders; sender < batch->senders + SENDERS; sender++) {
    if (sender->is_busy || batch->size < sender->least_size)
      continue;
    sender->is_busy = true;
    sender->task.affinity = affinity;
    tasks[count++] = &sender->task;
  }
  pthread_mutex_unlock(&batch->lock);
  if (count == 0)
    return;
  atomic_fetch_add(&node->unfinished, count);
  scheduler_submit(node->scheduler, tasks, count);
}

static bool deliver(const struct outbox *outbox, struct packet *packet, struct error *error) {
  packet->node = outbox->rank;
  record_packet(&outbox->node->recorder, packet, outbox->rank, false);
  return outbox->route(outbox->node, packet, error);
}

static void sort_batch(struct actor *actor, struct envelope *envelope) {
  const struct outbox *outbox = CONTAINER_OF(actor, struct outbox, sorter);
  struct message *message = CONTAINER_OF(envelope, struct message, envelope);
  struct packet *packets = NULL;
  struct error error;
  bool sorted = batch_split(message->packet->bytes, message->packet->size, &packets, &error);
  message_free(message);
  while (sorted && packets) {
    struct packet *packet = packets;
    packets = packet->next;
    sorted = deliver(outbox, packet, &error);
  }
  packet_list_free(&packets);
  if (!sorted)
    node_abort(outbox->node, &error);
}

static bool hand_to_sorter(struct outbox *outbox, struct packet *packet, struct error *error) {
  struct message *message =
      message_create((struct message){.kind = MESSAGE_BATCH, .packet = packet}, error);
  if (message)
    actor_send(&outbox->sorter, &message->envelope);
  else
    free(packet);
  return message != NULL;
}

void post_receive(struct node *node, struct packet *packet) {
  struct outbox *outbox = &node->outboxes[packet->node];
  struct error error;
  if (packet_is_batch(packet) ? !hand_to_sorter(outbox, packet, &error)
                              : !deliver(outbox, packet, &error))
    node_abort(node, &error);
}

static struct sender sender_of(struct batch *batch, size_t least_size, float cost) {
  const struct task task = {.run = send_batch,
                            .done = end_task,
                            .cost = cost,
                            .subject = batch->outbox->rank,
                            .kind = TASK_POST};
  return (struct sender){task, batch, least_size, false};
}

static void batch_init(struct batch *batch, struct outbox *outbox, float cost) {
  *batch = (struct batch){.outbox = outbox, .lock = PTHREAD_MUTEX_INITIALIZER};
  batch->senders[0] = sender_of(batch, 1, cost);
  batch->senders[1] = sender_of(batch, FULL_BYTES, WORK_AHEAD_WHEN_FULL);
}

bool post_open(struct node *node, post_router *route, struct error *error) {
  node->outboxes = allocate(node->size, sizeof *node->outboxes, error);
  for (uint32_t rank = 0; node->outboxes && rank < node->size; rank++) {
    struct outbox *outbox = &node->outboxes[rank];
    *outbox = (struct outbox){.node = node, .rank = rank, .route = route};
    for (size_t lane = 0; lane < POST_LANES; lane++)
      batch_init(&outbox->batches[lane], outbox, work_ahead[lane]);
    actor_init(&outbox->sorter, node->scheduler, FIRST_SORTER_ID + rank, rank, sort_batch);
  }
  return node->outboxes != NULL;
}

void post_close(struct node *node) {
  for (uint32_t rank = 0; node->outboxes && rank < node->size; rank++) {
    struct outbox *outbox = &node->outboxes[rank];
    for (size_t lane = 0; lane < POST_LANES; lane++)
      packet_list_free(&outbox->batches[lane].packets);
    messages_free(actor_take_unread(&outbox->sorter));
  }
  free(node->outboxes);
  node->outboxes = NULL;
}
