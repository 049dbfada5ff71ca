/* One time step, as the coordinator sees it: it summons the cells that have a part in it, waits for
 * them, and shares their reports with the other nodes. That is the step's only barrier. */
#pragma once

#include "actors/node/node.h"

/* Sums over all nodes. They are integers, so the order of adding cannot matter. */
struct step_totals {
  uint64_t updates;
  uint64_t strain; /* the updates, each weighted by its cell's strain, in 1 / STRAIN_UNIT */
  struct density_notes notes;
  uint32_t requests; /* every node's, or-ed */
  uint32_t rounds;
  uint32_t failed; /* whether a cell has noted a failure */
};

enum {
  STRAIN_UNIT = 1024
};

/* Whether all particles are active at `now`, whatever their bins. */
static inline bool step_is_for_everyone(const struct model *model, tick_t now) {
  return now == 0 || now == model->end || !model->individual_steps;
}

/* Moves the run to `now`, and adds each node's work to `work`. Collective. If a cell fails, then
 * `totals->failed` is set, and the nodes agree on the error and can still write a snapshot. */
bool step_take(struct node *node, tick_t now, double *work, struct step_totals *totals,
               struct error *error);
