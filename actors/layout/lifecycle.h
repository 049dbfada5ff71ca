/* Opening and closing a node, with its workers and the routes of its packets. */
#pragma once

#include "actors/node/node.h"

/* Joins the cluster. node_close() must follow, also on failure. */
bool node_open(struct node *node, struct error *error);
bool node_start_workers(struct node *node, uint32_t threads, bool pin, struct error *error);
/* Once the model is known. */
bool node_equip_workers(struct node *node, struct error *error);
void node_close(struct node *node);
