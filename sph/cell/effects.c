#include "sph/cell/effects.h"

#include <stdlib.h>

static int by_particle_and_cause(const void *left, const void *right) {
  const struct effect *a = left, *b = right;
  if (a->particle != b->particle)
    return a->particle < b->particle ? -1 : 1;
  if (a->cause != b->cause)
    return a->cause < b->cause ? -1 : 1;
  if (a->kind != b->kind)
    return a->kind < b->kind ? -1 : 1;
  /* One cause may act through several periodic images. */
  return (a->amount > b->amount) - (a->amount < b->amount);
}

static struct tree_node *leaf_of(struct cell *cell, uint32_t particle) {
  uint32_t index = 0;
  while (!span_is_leaf(cell->nodes[index].span, index)) {
    const struct span first = cell->nodes[index + 1].span;
    index = particle < first.first + first.count ? index + 1 : first.skip;
  }
  return &cell->nodes[index];
}

static void wake(struct cell *cell, tick_t now, const struct effect *effect) {
  struct particle *p = &cell->particles.items[effect->particle];
  if (effect->amount >= p->bin)
    return;
  p->bin = (uint8_t)effect->amount;
  leaf_note_due(leaf_of(cell, effect->particle), effect->particle, bin_next(p->bin, now));
}

void cell_apply_effects(struct cell *cell, tick_t now, struct effects *effects) {
  qsort(effects->items, effects->count, sizeof *effects->items, by_particle_and_cause);
  for (size_t k = 0; k < effects->count; k++)
    if (effects->items[k].kind == EFFECT_WAKE)
      wake(cell, now, &effects->items[k]);
}
