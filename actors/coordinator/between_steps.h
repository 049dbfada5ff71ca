/* What modules do to the whole run between steps: see sph/cell/whole_run.h. Collective. */
#pragma once

#include "actors/layout/amend.h"

/* Each is for the time of the node's round, which must be the model's epoch. */
bool between_steps_take_stock(struct node *node, struct error *error);
bool between_steps_before(struct node *node, struct error *error);
/* For one module. */
bool between_steps_after(struct node *node, const struct module_slot *slot,
                         enum amendment *amendment, struct error *error);
