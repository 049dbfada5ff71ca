/* Which cells this node has, and proxies for the rest. For the coordinator, between rounds. */
#pragma once

#include "actors/node.h"

/* Replaces all seats with `count` empty ones. */
bool seats_create(struct node *node, uint32_t count, struct error *error);

/* Each replaces what was in the seat. The first takes over the contents of `cell`. */
bool seat_cell(struct node *node, uint32_t id, struct cell *cell, struct error *error);
bool seat_proxy(struct node *node, uint32_t id, uint32_t owner, struct error *error);

/* Fills in every node's directory, once all seats are taken and all trees built. Collective. */
bool seats_announce(struct node *node, struct error *error);

/* Frees everything, once the scheduler has stopped. */
void seats_abandon(struct node *node);
