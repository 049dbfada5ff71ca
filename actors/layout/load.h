/* From the input to cells that are ready for step 0. Collective. */
#pragma once

#include "actors/node/node.h"

/* Checks the input, and sets up the node's model. Unless `only_check`, it then slots the cells. */
bool load_input(struct node *node, bool only_check, struct error *error);

/* Completes the node's parameters, and sets up its model and workspaces. Not collective. */
bool load_setting(struct node *node, const struct setting *setting, struct error *error);
