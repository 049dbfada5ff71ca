/* The nodes of a run, and messages between them. A cluster of one node opens no port. */
#pragma once

#include "runtime/loop.h"
#include "runtime/net/packet.h"
#include "runtime/net/waits.h"

struct cluster;

/* Finds the other nodes through the launcher: `--nodes`, PMIx, or none. The fault's message is
 * empty if another node reports it. */
struct cluster *cluster_join(struct loop *loop, struct fault *fault);
/* Waits for the others to leave too, unless the cluster has failed. */
void cluster_leave(struct cluster *cluster);

uint32_t cluster_node(const struct cluster *cluster);
uint32_t cluster_size(const struct cluster *cluster);
/* This node's share of the cores that it may use. */
uint32_t cluster_cores(const struct cluster *cluster);
/* Where that share begins, counted within the process's CPU set, which local nodes have in common.
 */
uint32_t cluster_first_core(const struct cluster *cluster);
const char *cluster_host(const struct cluster *cluster, uint32_t node);
/* Such as "tcp on eth0", for the log. `warning` is NULL unless the choice looks wrong. */
const char *cluster_transport(const struct cluster *cluster, const char **warning);
/* The same for the link to one other node. */
void cluster_describe_link(struct cluster *cluster, uint32_t node, char *text, size_t size);

/* For the loop's thread: whether the cluster has failed for the loss of that node. */
bool cluster_has_lost(const struct cluster *cluster, uint32_t node);
/* Whether the caller is on the thread of the heartbeat, which must never wait for a disk. */
bool cluster_is_on_loop(const struct cluster *cluster);

/* From now on packets go into the journal, which must outlast the cluster. */
struct journal;
void cluster_record(struct cluster *cluster, struct journal *journal);

/* For tests: from now on, posted packets are delayed and reordered, as the seed decides. */
void cluster_scramble(struct cluster *cluster, uint64_t seed);

/* Packets that come before there is a listener are kept for it. NULL removes the listener,
 * which is not called again once this returns. Any thread. */
void cluster_listen(struct cluster *cluster, enum cluster_channel channel,
                    struct cluster_listener *listener);
/* Takes the packet, and delivers it in no particular order. Any thread. */
void cluster_post(struct cluster *cluster, uint32_t node, enum cluster_channel channel,
                  struct packet *packet);

/* Makes every node's blocking calls fail with this message, this node's too. Any thread. */
void cluster_abort(struct cluster *cluster, const char *message);

/* The rest block, and are for one thread that is not the loop's. They fail when a node is lost. */

/* Aborts, and says whether it falls to this node to report `message`. Of the nodes that fail
 * because another is lost, only the first does. */
bool cluster_fail(struct cluster *cluster, const char *message);

/* Takes the packet, and fails if it is NULL. Those from one node to another, which may be itself,
 * arrive in order. Sending does not wait for the matching receive. */
bool cluster_send(struct cluster *cluster, uint32_t node, struct packet *packet,
                  struct fault *fault);
/* Takes a list that packet_list_add() has made, and leaves the sending to the loop's thread. */
bool cluster_send_all(struct cluster *cluster, struct packet *list, struct fault *fault);
struct packet *cluster_receive(struct cluster *cluster, uint32_t node, struct fault *fault);

/* Every node gets all nodes' bytes, joined in node order, by way of a tree. `sizes` may be NULL,
 * or has room for each node's size. */
struct packet *cluster_gather(struct cluster *cluster, const void *bytes, size_t size,
                              size_t *sizes, struct fault *fault);
/* The same with more messages but no bottleneck, for a whole of over GATHER_BULK_BYTES or so. All
 * nodes must choose alike between the two. */
struct packet *cluster_gather_bulk(struct cluster *cluster, const void *bytes, size_t size,
                                   size_t *sizes, struct fault *fault);
enum {
  GATHER_BULK_BYTES = 1 << 13
};

/* Any thread. */
struct cluster_waits cluster_waits(struct cluster *cluster);

struct cluster_traffic {
  uint64_t packets_sent, bytes_sent, packets_received, bytes_received;
};
/* Any thread. */
struct cluster_traffic cluster_traffic(const struct cluster *cluster);
