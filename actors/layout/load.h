/* From the input to cells that are ready for step 0. Collective. */
#pragma once

#include "actors/node/node.h"

/* Lines for the start of a run. */
struct load_report {
  char text[PARAMS_TEXT_SIZE + 2048];
};

/* Checks the input, and sets up the node's model. Unless `only_check`, it then slots the cells. */
bool load_input(struct node *node, bool only_check, struct load_report *report,
                struct error *error);

/* Completes the node's parameters, and sets up its model and workspaces. Not collective. */
bool load_setting(struct node *node, const struct setting *setting, struct error *error);
