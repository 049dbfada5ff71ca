/* Tree nodes from a list, one in each lane. */
#pragma once

#include "sph/gravity/vector_loops.h"
#include "sph/loops/vector/math.h"

static inline struct vec3 splat3(const float values[3]) {
  return (struct vec3){splat(values[0]), splat(values[1]), splat(values[2])};
}

/* The last vector's spare lanes repeat the list's first. */
static inline void pad(struct offsets *list) {
  store(list->items + list->count, (vec)((vec_bits){0} + (int32_t)list->items[0]));
}

struct far_sources {
  const uint32_t *lists[ROWS];
  struct vec3 apart; /* the target, as seen from them */
  vec radius, mass;
};

SPECIALISED struct far_sources sources_at(const struct node_record *records,
                                          const uint32_t *offsets,
                                          const struct node_record *target) {
  struct far_sources sources;
  for (size_t row = 0; row < ROWS; row++)
    sources.lists[row] = offsets + row * QUAD;
  vec high[4], low[4];
  load_eight((const float *)records, sources.lists, 0, high, low);
  sources.apart = sum_of(difference(splat3(target->high), vec3_of(high)),
                         difference(splat3(target->low), vec3_of(low)));
  sources.radius = high[3];
  sources.mass = low[3];
  return sources;
}
