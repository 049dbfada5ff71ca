/* Who takes which stages of a round. For the coordinator. */
#pragma once

#include "actors/cell/cell_actor.h"

enum {
  SECTION_CELLS = 16
};

/* A small subtree of the node's own cells. One task begins those, and one files their reports, so
 * that the coordinator deals only with sections. */
struct section {
  struct index_range range;
  uint32_t begun, changed, outgrown; /* masks of its cells */
  struct step_totals totals;
  uint64_t work;
  double work_per_update; /* the sum of so many cells' new ones */
  uint32_t measures;
};

struct sections ARRAY_OF(struct section);

/* Makes all of the node's particles due. `sections` is scratch. */
bool round_make_all_due(struct node *node, struct sections *sections, struct error *error);

/* Begins the node's round, and waits for its end. `sections` gets those that may have taken part.
 * `so_far` has all nodes' totals of the step's earlier rounds. */
bool round_take(struct node *node, const struct step_totals *so_far, struct sections *sections,
                struct error *error);

/* What GRAVITY_POTENTIAL would be if all particles were active at `time`, which lies before the
 * next step. `potentials` has room for each particle of each of the node's cells, by place. The run
 * goes on as it would have without this. Collective. */
bool round_find_potentials(struct node *node, tick_t time, float *const *potentials,
                           struct error *error);
