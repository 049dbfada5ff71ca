/* The cells as the vertices of a graph: their work, and what they would send their neighbours. */
#pragma once

#include "actors/layout/forecast.h"
#include "actors/node/relay.h"

enum {
  LISTED_NEIGHBOURS = 12 /* those that are sent most */
};

/* Work and bytes are for one step of the longest length. */
struct vertex {
  struct cell_address address;
  float particles, work[WORK_GROUPS];
  uint32_t border_count;
  struct border {
    uint32_t cell;
    float bytes; /* that would go to it, if it were on another node */
  } borders[LISTED_NEIGHBOURS];
};

/* Leaves every cell's on node 0, in order. Collective. The caller frees the relay's items. */
bool vertices_gather(struct node *node, const struct forecast *forecast, struct relay *vertices,
                     struct error *error);
