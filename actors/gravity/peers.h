/* Which nodes need parts of each other's trees in a pass, and what they are told of the targets. */
#pragma once

#include "actors/gravity/top.h"

/* Once the top is joined. Marks the branches that this node may open, and in `askers`, by node,
 * those that may open one of its own. Both ends of a pair come to the same answer. */
void peers_find(struct top *top, const struct gravity_pass *pass, uint32_t rank, bool *askers);

/* This node's targets, which are finer the nearer they are to the peer's opened branches. */
bool peers_list_targets(const struct top *top, const struct gravity_pass *pass, uint32_t peer,
                        struct target_tree *tree, struct error *error);
