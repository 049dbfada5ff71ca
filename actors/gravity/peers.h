/* Which nodes need parts of each other's trees in a pass, and what they are told of the targets. */
#pragma once

#include "actors/gravity/top.h"

struct peer {
  bool is_asked; /* this node's targets may open one of its branches */
  bool asks;     /* the other way round */
};

/* Once the top is joined. Sets the flags, which must be clear, of each node. Both ends of a pair
 * come to the same answer. */
void peers_find(const struct top *top, const struct gravity_pass *pass, uint32_t nodes,
                struct peer *peers);

/* This node's targets, which are finer the nearer they are to the peer's branches. */
bool peers_list_targets(const struct top *top, const struct gravity_pass *pass, uint32_t peer,
                        struct target_tree *tree, struct error *error);
