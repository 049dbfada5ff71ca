#include "sph/cell/effects.h"

#include "sph/physics/gravity_step.h"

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
  p->bin = (uint8_t)effect->amount;
  gravity_follow_bin(p, p->bin);
  leaf_note_due(leaf_of(cell, effect->particle), effect->particle, bin_next(p->bin, now));
}

void cell_drop_void_effects(const struct cell *cell, struct effects *effects) {
  size_t kept = 0;
  for (size_t k = 0; k < effects->count; k++)
    if (!effect_is_void(cell, &effects->items[k]))
      effects->items[kept++] = effects->items[k];
  effects->count = kept;
  if (kept > 0)
    return;
  free(effects->items);
  *effects = (struct effects){0};
}

void cell_apply_effects(struct cell *cell, tick_t now, struct effects *effects) {
  qsort(effects->items, effects->count, sizeof *effects->items, by_particle_and_cause);
  for (size_t k = 0; k < effects->count; k++)
    if (effects->items[k].kind == EFFECT_WAKE && !effect_is_void(cell, &effects->items[k]))
      wake(cell, now, &effects->items[k]);
}
