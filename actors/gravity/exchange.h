/* Each node sends another the extracts of its branches that the other's targets may open. Both work
 * out from the top which branches those are, so nodes that are far apart exchange nothing. */
#pragma once

#include "actors/gravity/top.h"

/* Points the top's branches at what has arrived. `*packets` gets the list that holds it, which the
 * caller frees, also after a failure. Collective. */
bool exchange_trees(struct node *node, struct top *top, const struct forest *forest,
                    struct packet **packets, struct error *error);
