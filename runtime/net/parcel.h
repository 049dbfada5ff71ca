/* A packet with its frame, on its way out or in, and queues of them. */
#pragma once

#include "runtime/net/frame.h"

struct parcel {
  struct frame frame;
  struct packet *packet; /* may be NULL on the way out, for no bytes */
  uint32_t node;         /* the other end */
  unsigned char header[FRAME_BYTES];
  struct wire *wire; /* for UCX's callbacks */
  struct parcel *next;
};

/* All zeros is an empty queue. */
struct parcel_queue {
  struct parcel *first, *last;
};

/* Takes the packet, also when it fails. */
struct parcel *parcel_create(struct frame frame, uint32_t node, struct packet *packet,
                             struct fault *fault);
/* Frees the parcel, and gives its packet to the caller. */
struct packet *parcel_unwrap(struct parcel *parcel);

void parcel_push(struct parcel_queue *queue, struct parcel *parcel);
/* Keeps the queue in order of sequence. */
void parcel_insert(struct parcel_queue *queue, struct parcel *parcel);
/* NULL if there is none. */
struct parcel *parcel_pop(struct parcel_queue *queue);
void parcel_drop_all(struct parcel_queue *queue);
