/* Keeps the directory's picture of other nodes up to date. All nodes hear a node's outline, and
 * only those within reach hear of its cells. Collective. */
#pragma once

#include "actors/node/node.h"
#include "actors/node/step_totals.h"

/* What a node tells all others after a round. */
struct node_totals {
  struct step_totals totals;
  uint64_t work;
};

/* Shares the outlines, and with them each node's report: it adds them to `totals`, and to `work` by
 * node. A node that has nothing to report, and whose cells have not changed, gives NULL. This is
 * a barrier. `speakers` is a guess at the number of the others, alike on all nodes. */
bool surroundings_report(struct node *node, const struct node_totals *own, uint32_t speakers,
                         struct step_totals *totals, double *work, struct error *error);

/* Replaces the directory's foreign cells with those that may consume one of this node's now, or be
 * consumed by one. With `everyone`, all cells count as due. */
bool surroundings_fetch(struct node *node, bool everyone, struct error *error);
