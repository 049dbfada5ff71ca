#include "sph/loops/kept.h"

#include <stdlib.h>

struct kept_lists {
  /* For each list its count, its target and its padded entries, and room for a vector more. */
  struct ARRAY_OF(uint16_t) words;
  size_t leaf_count;
  struct near_leaf leaves[];
};

enum {
  USUAL_WORDS = 68, /* for a target */
  SPARE_WORDS = BUNCH_PARTICLES
};

bool kept_lists_begin(struct kept_lists **kept, const struct workspace *workspace,
                      struct error *error) {
  if (workspace->records.count * RECORD_FLOATS / QUAD > UINT16_MAX)
    return true;
  const size_t leaves = workspace->leaves.count;
  struct kept_lists *self = *kept =
      allocate_briefly(sizeof *self + leaves * sizeof *self->leaves, error);
  if (!self)
    return false;
  *self = (struct kept_lists){.leaf_count = leaves};
  memcpy(self->leaves, workspace->leaves.items, leaves * sizeof *self->leaves);
  return ARRAY_RESERVE(&self->words, (size_t)workspace->target_count * USUAL_WORDS, error);
}

void kept_lists_free(struct kept_lists *kept) {
  if (kept)
    free(kept->words.items);
  free(kept);
}

static size_t padded_length(const struct tile *tile, size_t k) {
  return (tile->lists[k / QUAD * QUAD].count + (size_t)QUAD - 1) / QUAD * QUAD;
}

bool kept_lists_add(struct kept_lists *kept, const struct workspace *workspace,
                    const struct tile *tile, struct error *error) {
  size_t more = SPARE_WORDS;
  for (size_t k = 0; k < tile->count; k++)
    more += 2 + padded_length(tile, k);
  if (!ARRAY_RESERVE(&kept->words, kept->words.count + more, error))
    return false;
  uint16_t *next = kept->words.items + kept->words.count;
  for (size_t k = 0; k < tile->count; k++) {
    *next++ = (uint16_t)tile->lists[k].count;
    *next++ = (uint16_t)tile->lists[k].target;
    workspace->loops->narrow(tile->lists[k].offset, padded_length(tile, k), next);
    next += padded_length(tile, k);
  }
  kept->words.count = (size_t)(next - kept->words.items);
  return true;
}

bool kept_lists_leaves(const struct kept_lists *kept, struct workspace *workspace,
                       struct error *error) {
  if (!ARRAY_RESERVE(&workspace->leaves, kept->leaf_count, error))
    return false;
  workspace->leaves.count = kept->leaf_count;
  memcpy(workspace->leaves.items, kept->leaves, kept->leaf_count * sizeof *kept->leaves);
  return true;
}

void kept_lists_take(const struct kept_lists *kept, const struct workspace *workspace,
                     const struct search *search, size_t *place, struct tile *tile) {
  const uint16_t *first = kept->words.items + *place, *next = first;
  for (size_t k = 0; k < tile->count; k++) {
    tile->lists[k] = (struct neighbours){search->room + k * search->stride, next[0], next[1]};
    workspace->loops->widen(next + 2, padded_length(tile, k), tile->lists[k].offset);
    next += 2 + padded_length(tile, k);
  }
  for (size_t k = tile->count; k % QUAD != 0; k++)
    tile->lists[k] = tile->lists[tile->count - 1];
  const size_t bytes = (size_t)(next - first) * sizeof *next;
  for (size_t ahead = 0; ahead < bytes; ahead += 64)
    fetch_ahead(next, ahead);
  *place = (size_t)(next - kept->words.items);
}
