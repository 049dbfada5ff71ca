/* Who takes which stages of a round. For the coordinator. */
#pragma once

#include "actors/cell/cell_actor.h"

/* Begins the node's round, and waits for its end. `cells` gets those that have taken part, and
 * whose reports are to be read. `so_far` has all nodes' totals of the step's earlier rounds. */
bool round_take(struct node *node, const struct step_totals *so_far, struct indices *cells,
                struct error *error);

/* What GRAVITY_POTENTIAL would be if all particles were active at `time`, which lies before the
 * next step. `potentials` has room for each particle of each of the node's cells, by place. The run
 * goes on as it would have without this. Collective. */
bool round_find_potentials(struct node *node, tick_t time, float *const *potentials,
                           struct error *error);
