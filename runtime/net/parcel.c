#include "runtime/net/parcel.h"

#include <stdlib.h>

struct parcel *parcel_create(struct frame frame, uint32_t node, struct packet *packet,
                             struct fault *fault) {
  struct parcel *parcel = fault_calloc(1, sizeof *parcel, fault);
  if (parcel)
    *parcel = (struct parcel){.frame = frame, .packet = packet, .node = node};
  else
    free(packet);
  return parcel;
}

struct packet *parcel_unwrap(struct parcel *parcel) {
  struct packet *packet = parcel->packet;
  if (packet) {
    packet->node = parcel->frame.sender;
    packet->next = NULL;
  }
  free(parcel);
  return packet;
}

void parcel_push(struct parcel_queue *queue, struct parcel *parcel) {
  parcel->next = NULL;
  if (queue->first)
    queue->last->next = parcel;
  else
    queue->first = parcel;
  queue->last = parcel;
}

void parcel_insert(struct parcel_queue *queue, struct parcel *parcel) {
  if (!queue->first || queue->last->frame.sequence <= parcel->frame.sequence) {
    parcel_push(queue, parcel);
    return;
  }
  struct parcel **place = &queue->first;
  while ((*place)->frame.sequence <= parcel->frame.sequence)
    place = &(*place)->next;
  parcel->next = *place;
  *place = parcel;
}

struct parcel *parcel_pop(struct parcel_queue *queue) {
  struct parcel *parcel = queue->first;
  if (parcel)
    queue->first = parcel->next;
  return parcel;
}

void parcel_drop_all(struct parcel_queue *queue) {
  for (struct parcel *parcel; (parcel = parcel_pop(queue));)
    free(parcel_unwrap(parcel));
}
