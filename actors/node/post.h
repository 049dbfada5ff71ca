/* The actors' packets between nodes. One thread of a node handles them all, at a cost for each, so
 * those of cells travel in batches. */
#pragma once

#include "actors/node/node.h"

/* What a batch waits for: the tasks that may add to it. */
enum post_lane {
  POST_AFTER_DRIFTS,
  POST_AFTER_LOOPS,
  POST_AFTER_FORCES,
  POST_LANES
};

/* Takes a packet that has arrived, or one of a batch, and puts it in the right mailbox. */
typedef bool post_router(struct node *node, struct packet *packet, struct error *error);

bool post_open(struct node *node, post_router *route, struct error *error);
/* Once the scheduler has stopped. */
void post_close(struct node *node);

/* These take a packet that begins with a struct packet_header. */

/* Sends it at once. Any thread. */
void node_post(struct node *node, uint32_t rank, struct packet *packet);
/* Adds it to a batch, which leaves when it is full, when the worker `affinity` has done the lane's
 * tasks, or when any has nothing to do. For an actor that has yet to finish the round. */
void node_post_in_batch(struct node *node, uint32_t rank, enum post_lane lane, uint32_t affinity,
                        struct packet *packet);
/* For the loop's thread. It leaves a batch for a worker to take apart. */
void post_receive(struct node *node, struct packet *packet);
