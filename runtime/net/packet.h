/* Messages between nodes, and those who listen for them. */
#pragma once

#include "runtime/base/fault.h"

#include <stdint.h>

/* The bytes of one message, aligned to 8. Release it with free(). */
struct packet {
  uint32_t node; /* the sender, on arrival */
  size_t size;
  struct packet *next; /* for whoever holds the packet */
  unsigned char bytes[];
};

/* Its bytes are not cleared. */
struct packet *packet_create(size_t size, struct fault *fault);
struct packet *packet_copy(const void *bytes, size_t size, struct fault *fault);
/* A head, and then the bytes. */
struct packet *packet_join(const void *head, size_t head_size, const void *bytes, size_t size,
                           struct fault *fault);

/* Puts a packet for `node` in front. If it is NULL, frees the list and fails. */
bool packet_list_add(struct packet **list, uint32_t node, struct packet *packet);
void packet_list_free(struct packet **list);

enum cluster_channel {
  CHANNEL_ACTORS,
  CHANNEL_STATUS,
  CLUSTER_CHANNELS
};

/* Called on the loop's thread. Embed it in a larger struct to carry state. */
struct cluster_listener {
  void (*arrived)(struct cluster_listener *self, struct packet *packet); /* takes the packet */
  /* Optional. Once: a node is lost or has aborted. */
  void (*failed)(struct cluster_listener *self, const struct fault *fault);
};
