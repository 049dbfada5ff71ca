/* What a step amounts to. */
#pragma once

#include "actors/node/node.h"

/* Sums over all nodes. They are integers, so the order of adding cannot matter. */
struct step_totals {
  uint64_t updates, collisionless_updates; /* the second are among the first */
  uint64_t strain; /* the updates, each weighted by its cell's strain, in 1 / STRAIN_UNIT */
  struct density_notes notes;
  uint64_t weakened; /* see struct walk_counts */
  uint32_t requests; /* every node's, or-ed */
  uint32_t rounds;
  uint32_t failed; /* whether a cell has noted a failure */
};

enum {
  STRAIN_UNIT = 1024
};

static inline void step_totals_add(struct step_totals *total, const struct step_totals *part) {
  total->updates += part->updates;
  total->collisionless_updates += part->collisionless_updates;
  total->strain += part->strain;
  density_notes_add(&total->notes, &part->notes);
  total->weakened += part->weakened;
  total->requests |= part->requests;
  total->failed |= part->failed;
}

/* Whether all particles are active at `now`, whatever their bins. */
static inline bool step_is_for_everyone(const struct node *node, tick_t now) {
  return now == node->round.began || now == node->model.end || !node->model.individual_steps;
}
