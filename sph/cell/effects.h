/* What one particle does to another, which may be in any cell on any node. Only the owner changes a
 * particle, so effects are collected during the loops, and applied once those are over. */
#pragma once

#include "sph/cell/cell.h"

enum effect_kind {
  EFFECT_WAKE /* the limiter's: take steps no longer than those of the bin `amount` */
};

/* Nodes send these to each other as they are. */
struct effect {
  uint32_t particle; /* its place in the cell, or in the replica that the cause has seen */
  uint32_t kind;
  uint64_t cause; /* an ID */
  double amount;
};

struct effects ARRAY_OF(struct effect);

/* Whether it can no longer change anything, once the cell's particles have chosen their steps. Most
 * wakes of particles that are active are such, and would take much memory in a first step. */
static inline bool effect_is_void(const struct cell *cell, const struct effect *effect) {
  return effect->kind == EFFECT_WAKE &&
         effect->amount >= cell->particles.items[effect->particle].bin;
}

void cell_drop_void_effects(const struct cell *cell, struct effects *effects);

/* Sorts them by particle and then by cause, and applies them in that order. So the result does not
 * depend on the order in which they came. cell_refit() must follow. */
void cell_apply_effects(struct cell *cell, tick_t now, struct effects *effects);
