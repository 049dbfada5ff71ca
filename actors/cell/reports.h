/* What the cells have to tell after a round. For the coordinator. */
#pragma once

#include "actors/cell/round.h"

/* Puts the new summaries into the directory, and adds to `totals` and `work`. `outgrown` gets the
 * cells in which a smoothing length has outgrown the reach. */
bool reports_file(struct node *node, struct sections *sections, struct step_totals *totals,
                  uint64_t *work, struct indices *outgrown, struct error *error);
