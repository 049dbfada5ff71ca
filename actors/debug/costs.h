/* `--costs`: a table of what each step cost each node. It is in processor time, so it holds even
 * if nodes share cores. docs/scaling.md describes the columns. For the coordinator. */
#pragma once

#include "actors/layout/balance.h"
#include "actors/output/log.h"

/* In ns where they are times. */
enum cost {
  COST_TASKS,
  COST_TURNS,
  COST_UPKEEP,
  COST_COORDINATOR,
  COST_LOOP,
  COST_PACKETS,
  COST_BYTES,
  COST_PATH,
  COST_PEAK_MEMORY,
  COST_CELLS,
  COST_PARTICLES,
  COST_SUMMARIES,
  COST_BACKGROUND,
  COSTS
};

struct costs {
  struct task_observer observer;
  struct node *node;
  struct meter *meters; /* one for each worker */
  uint64_t at_start[COSTS];
  uint64_t upkeep, background; /* so far */
  struct log table;            /* open on node 0 */
};

/* Collective. A struct that is all zero may be closed. */
bool costs_open(struct costs *self, struct node *node, const char *path, struct error *error);
void costs_close(struct costs *self);

void costs_begin_step(struct costs *self);
void costs_end_upkeep(struct costs *self);
/* Collective. */
bool costs_end_step(struct costs *self, uint64_t step, uint64_t updates,
                    const struct balance *balance, struct error *error);
