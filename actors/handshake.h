/* Every node reads the parameters, and they make sure that they have read the same. */
#pragma once

#include "actors/node/node.h"
#include "actors/node/options.h"

/* Sets the node's parameters and vector path. Collective. */
bool handshake_read_params(struct node *node, const struct run_options *options,
                           struct error *error);
