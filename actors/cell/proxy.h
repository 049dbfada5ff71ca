/* Stands in for a cell of another node. For one round at a time it holds the particles that cells
 * here need, tells those cells when they have come, and returns their effects in one packet. */
#pragma once

#include "actors/cell/readers.h"
#include "actors/node/node.h"
#include "sph/cell/extract.h"

struct proxy {
  struct actor actor;
  struct node *node;
  uint32_t id;
  struct view view;
  struct readers consumers;           /* none between rounds */
  uint32_t loop;                      /* whose packet is next */
  struct packet *packets[MOST_LOOPS]; /* that have overtaken it */
  struct view whole;                  /* if a consumer demands it */
  uint32_t supplied;                  /* the loops for which that has come */
  struct indices demanders;           /* which wait for the next */
  atomic_size_t unreleased;           /* the consumers that have yet to release it */
  struct effects effects;
};

/* Puts a proxy in the slot of another node's cell, unless it has one. Any thread, since a cell's
 * first packet may overtake its summary. */
bool proxy_provide(struct node *node, uint32_t id, struct error *error);
void proxy_destroy(struct proxy *self);

/* Counts a release without effects, and only the last takes a turn. Any thread. */
void proxy_release(struct proxy *self);

/* Takes a packet that has arrived, and puts it in the right mailbox. */
bool proxy_route(struct node *node, struct packet *packet, struct error *error);
