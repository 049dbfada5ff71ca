/* Which cells this node has, and who has the rest. For the coordinator, between rounds. */
#pragma once

#include "actors/node/node.h"

/* Replaces all slots with `count` empty ones. */
bool slots_create(struct node *node, uint32_t count, struct error *error);

/* Each replaces what was in the slot. The first takes over the contents of `cell`. Tasks may call
 * them too, each for a slot of its own. */
bool slot_put_cell(struct node *node, uint32_t id, struct cell *cell, struct error *error);
void slot_put_owner(struct node *node, uint32_t id, uint32_t owner);

/* Fills in every node's directory, once all slots are taken and all trees built. Collective. */
bool slots_announce(struct node *node, struct error *error);

/* Frees everything, once the scheduler has stopped. */
void slots_abandon(struct node *node);
