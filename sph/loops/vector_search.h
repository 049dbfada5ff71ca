/* Finding neighbours, written once for every path. Each filter keeps the order of its input. */
#pragma once

#include "sph/loops/vector_loops.h"
#include "sph/loops/vector_math.h"

#include <math.h>

/* The rest of the last vector is infinitely far from everything. */
static inline void close_list(struct candidates *list, size_t count) {
  list->count = count;
  store(list->position[0] + count, splat(INFINITY));
  store(list->position[1] + count, splat(0));
  store(list->position[2] + count, splat(0));
  store(list->support + count, splat(0));
}

static void enlist(const struct record *records, size_t first, size_t end, struct candidates *to) {
  uint32_t steps[LANES];
  for (uint32_t lane = 0; lane < LANES; lane++)
    steps[lane] = lane * RECORD_FLOATS;
  for (size_t k = 0; first + k < end; k += LANES) {
    vec columns[4];
    load_columns((const float *)(records + first + k), steps, columns);
    store(to->position[0] + k, columns[0]);
    store(to->position[1] + k, columns[1]);
    store(to->position[2] + k, columns[2]);
    store(to->support + k, columns[3]);
    store(to->offset + k, (vec)((vec_bits)load(steps) + (int32_t)((first + k) * RECORD_FLOATS)));
  }
  close_list(to, end - first);
}

static inline vec gap(vec x, vec low, vec high) {
  return x - vec_min(vec_max(x, low), high);
}

SPECIALISED void narrow_as(struct candidates from, const struct search_area *area, bool symmetric,
                           struct candidates *to) {
  const struct candidates out = *to;
  const struct vec3 low = splat3(area->low);
  const struct vec3 high = splat3(area->high);
  const vec radius = splat(area->radius);
  size_t count = 0;
  for (size_t k = 0; k < from.count; k += LANES) {
    const struct vec3 at = {load(from.position[0] + k), load(from.position[1] + k),
                            load(from.position[2] + k)};
    const struct vec3 apart = {gap(at.x, low.x, high.x), gap(at.y, low.y, high.y),
                               gap(at.z, low.z, high.z)};
    const vec support = symmetric ? load(from.support + k) : radius;
    const vec range = symmetric ? vec_max(radius, support) : radius;
    const uint32_t near = lanes_below(dot(apart, apart), range * range);
    store(out.position[0] + count, pack(at.x, near));
    store(out.position[1] + count, pack(at.y, near));
    store(out.position[2] + count, pack(at.z, near));
    store(out.offset + count, pack(load(from.offset + k), near));
    if (symmetric)
      store(out.support + count, pack(support, near));
    count += count_lanes(near);
  }
  close_list(to, count);
}

static void narrow(const struct candidates *from, const struct search_area *area,
                   struct candidates *to) {
  if (area->symmetric)
    narrow_as(*from, area, true, to);
  else
    narrow_as(*from, area, false, to);
}

SPECIALISED size_t search_as(struct candidates from, const struct record *target, bool symmetric,
                             uint32_t padding, struct neighbours to) {
  const struct vec3 centre = splat3(target->position);
  const vec radius = splat(target->support);
  size_t count = 0;
  for (size_t k = 0; k < from.count; k += LANES) {
    const vec at[3] = {load(from.position[0] + k), load(from.position[1] + k),
                       load(from.position[2] + k)};
    const struct vec3 apart = minus(centre, at);
    const vec squared = dot(apart, apart);
    const vec range = symmetric ? vec_max(radius, load(from.support + k)) : radius;
    const uint32_t near = lanes_below(squared, range * range);
    store(to.offset + count, pack(load(from.offset + k), near));
    if (!symmetric)
      store(to.distance_squared + count, pack(squared, near));
    count += count_lanes(near);
  }
  store(to.offset + count, (vec)((vec_bits){0} + (int32_t)padding));
  if (!symmetric)
    store(to.distance_squared + count, radius * radius * 4);
  return count;
}

static size_t search(const struct candidates *from, const struct record *target, bool symmetric,
                     uint32_t padding, const struct neighbours *to) {
  return symmetric ? search_as(*from, target, true, padding, *to)
                   : search_as(*from, target, false, padding, *to);
}
