/* Finding neighbours, written once for every path. Each filter keeps the order of its input. */
#pragma once

#include "sph/loops/vector_loops.h"
#include "sph/loops/vector_math.h"

#include <math.h>

/* The rest of the last vector is infinitely far from everything. */
static inline void close_list(struct candidates *list, size_t count) {
  list->count = count;
  store(list->position[0] + count, splat(INFINITY));
}

/* The offsets of consecutive records, starting from 0. */
static inline vec_bits record_steps(void) {
  vec_bits steps;
  for (int32_t lane = 0; lane < LANES; lane++)
    steps[lane] = lane * RECORD_FLOATS;
  return steps;
}

static void enlist(const struct record *records, size_t first, size_t end,
                   struct candidates *pool) {
  const struct candidates to = *pool;
  uint32_t steps[LANES];
  store(steps, (vec)record_steps());
  for (size_t k = first; k < end; k += LANES) {
    vec place[4];
    load_four((const float *)(records + k), steps, place);
    store(to.position[0] + k, place[0]);
    store(to.position[1] + k, place[1]);
    store(to.position[2] + k, place[2]);
    store(to.support_squared + k, place[3] * place[3]);
  }
}

struct sieve {
  struct vec3 low, high;
  vec radius_squared;
  struct candidates from, to;
};

static inline struct sieve sieve_for(const struct search_area *area, const struct candidates *from,
                                     const struct candidates *to) {
  struct sieve sieve = {splat3(area->low), splat3(area->high), splat(area->radius * area->radius),
                        *from, *to};
  sieve.to.count = 0;
  return sieve;
}

static inline vec gap(vec x, vec low, vec high) {
  return x - vec_min(vec_max(x, low), high);
}

/* Passes on those of the `lanes` from candidate k that lie in the area. */
SPECIALISED void sift(struct sieve *sieve, size_t k, uint32_t lanes, vec offsets, bool symmetric) {
  const struct candidates *from = &sieve->from;
  struct candidates *to = &sieve->to;
  const struct vec3 at = {load(from->position[0] + k), load(from->position[1] + k),
                          load(from->position[2] + k)};
  const struct vec3 apart = {gap(at.x, sieve->low.x, sieve->high.x),
                             gap(at.y, sieve->low.y, sieve->high.y),
                             gap(at.z, sieve->low.z, sieve->high.z)};
  const vec own = symmetric ? load(from->support_squared + k) : sieve->radius_squared;
  const vec range = symmetric ? vec_max(sieve->radius_squared, own) : sieve->radius_squared;
  const uint32_t near = lanes & lanes_below(dot(apart, apart), range);
  store(to->position[0] + to->count, pack(at.x, near));
  store(to->position[1] + to->count, pack(at.y, near));
  store(to->position[2] + to->count, pack(at.z, near));
  store(to->offset + to->count, pack(offsets, near));
  if (symmetric)
    store(to->support_squared + to->count, pack(own, near));
  to->count += count_lanes(near);
}

SPECIALISED size_t collect_as(struct sieve sieve, const struct chunk *chunks, size_t chunk_count,
                              bool symmetric) {
  const vec_bits steps = record_steps();
  for (size_t c = 0; c < chunk_count; c++) {
    const struct chunk chunk = chunks[c];
    const uint32_t lanes = (1U << (chunk.count < MOST_LANES ? chunk.count : MOST_LANES)) - 1;
    for (uint32_t lane = 0; lane < MOST_LANES; lane += LANES) {
      const uint32_t k = chunk.first + lane;
      sift(&sieve, k, lanes >> lane, (vec)(steps + (int32_t)(k * RECORD_FLOATS)), symmetric);
    }
  }
  return sieve.to.count;
}

static void collect(const struct candidates *pool, const struct chunk *chunks, size_t chunk_count,
                    const struct search_area *area, struct candidates *to) {
  const struct sieve sieve = sieve_for(area, pool, to);
  close_list(to, area->symmetric ? collect_as(sieve, chunks, chunk_count, true)
                                 : collect_as(sieve, chunks, chunk_count, false));
}

SPECIALISED size_t narrow_as(struct sieve sieve, bool symmetric) {
  for (size_t k = 0; k < sieve.from.count; k += LANES)
    sift(&sieve, k, UINT32_MAX, load(sieve.from.offset + k), symmetric);
  return sieve.to.count;
}

static void narrow(const struct candidates *from, const struct search_area *area,
                   struct candidates *to) {
  const struct sieve sieve = sieve_for(area, from, to);
  close_list(to, area->symmetric ? narrow_as(sieve, true) : narrow_as(sieve, false));
}

SPECIALISED size_t search_as(struct candidates from, const struct record *target, bool symmetric,
                             uint32_t padding, struct neighbours to) {
  const struct vec3 centre = splat3(target->position);
  const vec radius_squared = splat(target->support * target->support);
  size_t count = 0;
  for (size_t k = 0; k < from.count; k += LANES) {
    const vec at[3] = {load(from.position[0] + k), load(from.position[1] + k),
                       load(from.position[2] + k)};
    const struct vec3 apart = minus(centre, at);
    const vec squared = dot(apart, apart);
    const vec range =
        symmetric ? vec_max(radius_squared, load(from.support_squared + k)) : radius_squared;
    const uint32_t near = lanes_below(squared, range);
    store(to.offset + count, pack(load(from.offset + k), near));
    if (!symmetric)
      store(to.distance_squared + count, pack(squared, near));
    count += count_lanes(near);
  }
  store(to.offset + count, (vec)((vec_bits){0} + (int32_t)padding));
  if (!symmetric)
    store(to.distance_squared + count, radius_squared * 4);
  return count;
}

static size_t search(const struct candidates *from, const struct record *target, bool symmetric,
                     uint32_t padding, const struct neighbours *to) {
  return symmetric ? search_as(*from, target, true, padding, *to)
                   : search_as(*from, target, false, padding, *to);
}
