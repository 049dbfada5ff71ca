/* One time step, as the coordinator sees it: it summons the cells that have a part in it, waits for
 * them, and shares the sum of their reports with the other nodes. That is the step's only barrier.
 */
#pragma once

#include "actors/node/node.h"
#include "actors/node/step_totals.h"

/* Moves the run to `now`, and adds each node's work to `work`. Collective. If a cell fails, then
 * `totals->failed` is set, and the nodes agree on the error and can still write a snapshot. */
bool step_take(struct node *node, tick_t now, double *work, struct step_totals *totals,
               struct error *error);
