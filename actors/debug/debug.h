/* `--check`, `--follow` and `--costs`, as the coordinator calls them. Without those options, each
 * call returns at once. All but the last are collective. */
#pragma once

#include "actors/debug/check.h"
#include "actors/debug/costs.h"
#include "actors/debug/follow.h"
#include "actors/node/options.h"

/* All zero until it is opened, and may be closed like that. */
struct debug {
  struct node *node;
  struct progress *progress;
  bool checking, following, costing;
  struct check check;
  struct follow follow;
  struct costs costs;
};

/* Once the cells are placed. */
bool debug_open(struct debug *self, struct node *node, const struct run_options *options,
                struct progress *progress, struct error *error);

/* In this order: a step begins with upkeep, which may move cells. */
void debug_before_upkeep(struct debug *self);
bool debug_before_step(struct debug *self, tick_t now, struct error *error);
bool debug_after_step(struct debug *self, uint64_t step, const struct step_totals *totals,
                      const struct balance *balance, struct error *error);

/* Says what was checked, unless the run has failed. */
void debug_close(struct debug *self, bool failed);
