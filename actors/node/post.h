/* The actors' packets on their way to other nodes. */
#pragma once

#include "actors/node/node.h"

/* Takes a packet that begins with a struct packet_header. Any thread. */
void node_post(struct node *node, uint32_t rank, struct packet *packet);
