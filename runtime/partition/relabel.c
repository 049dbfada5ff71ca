#include "runtime/partition/relabel.h"

#include <stdlib.h>

struct overlap {
  uint32_t part, current;
  double size;
};

struct label {
  uint32_t name;
  bool named, taken; /* this part has its name; this name has been given */
};

static int by_pair(const void *left, const void *right) {
  const struct overlap *a = left, *b = right;
  if (a->part != b->part)
    return a->part < b->part ? -1 : 1;
  if (a->current != b->current)
    return a->current < b->current ? -1 : 1;
  return (a->size > b->size) - (a->size < b->size);
}

static int by_size(const void *left, const void *right) {
  const struct overlap *a = left, *b = right;
  if (a->size != b->size)
    return a->size > b->size ? -1 : 1;
  return by_pair(left, right);
}

/* Sums the overlaps of each pair of parts, and puts the largest first. Returns their number. */
static size_t rank_overlaps(struct overlap *overlaps, size_t count) {
  qsort(overlaps, count, sizeof *overlaps, by_pair);
  size_t pairs = 0;
  for (size_t i = 0; i < count; i++)
    if (pairs > 0 && overlaps[pairs - 1].part == overlaps[i].part &&
        overlaps[pairs - 1].current == overlaps[i].current)
      overlaps[pairs - 1].size += overlaps[i].size;
    else
      overlaps[pairs++] = overlaps[i];
  qsort(overlaps, pairs, sizeof *overlaps, by_size);
  return pairs;
}

static void give_name(struct label *labels, uint32_t part, uint32_t name) {
  if (labels[part].named || labels[name].taken)
    return;
  labels[part].name = name;
  labels[part].named = labels[name].taken = true;
}

bool relabel_parts(const struct graph *graph, uint32_t part_count, const uint32_t *current,
                   uint32_t *parts, struct fault *fault) {
  struct overlap *overlaps = fault_calloc(graph->vertex_count, sizeof *overlaps, fault);
  struct label *labels = fault_calloc(part_count, sizeof *labels, fault);
  const bool ok = overlaps && labels;
  if (ok) {
    size_t count = 0;
    for (size_t v = 0; v < graph->vertex_count; v++)
      if (current[v] < part_count)
        overlaps[count++] =
            (struct overlap){parts[v], current[v], graph->size ? graph->size[v] : 1};
    count = rank_overlaps(overlaps, count);
    for (size_t i = 0; i < count; i++)
      give_name(labels, overlaps[i].part, overlaps[i].current);
    for (uint32_t part = 0, name = 0; part < part_count; part++)
      while (!labels[part].named)
        give_name(labels, part, name++);
    for (size_t v = 0; v < graph->vertex_count; v++)
      parts[v] = labels[parts[v]].name;
  }
  free(overlaps);
  free(labels);
  return ok;
}
