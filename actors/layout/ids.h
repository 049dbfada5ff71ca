/* Looks for an ID that two particles have, on any nodes. Collective. */
#pragma once

#include "actors/layout/shuffle.h"

/* Each packet is an array of IDs. They are used up, but free them afterwards all the same. Of
 * several that are repeated, the error names the least. */
bool ids_differ(struct node *node, struct packets *ids, struct error *error);
