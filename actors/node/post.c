#include "actors/node/post.h"

void node_post(struct node *node, uint32_t rank, struct packet *packet) {
  record_packet(&node->recorder, packet, rank, true);
  cluster_post(node->cluster, rank, CHANNEL_ACTORS, packet);
}
