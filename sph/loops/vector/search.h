/* Finding neighbours, written once for every path: the groups near a bunch of targets, their
 * bunches that are, those of them near each target, and then their particles. Each filter keeps the
 * order of its input.
 *
 * Rounding never makes a box seem farther than a point in it, so the coarse tests need no margin.
 */
#pragma once

#include "sph/loops/vector/gather.h"

enum {
  NEAR_BUNCHES = 96 /* are searched at a time */
};

static inline struct area area_of(const struct bunches *bunches, size_t bunch) {
  const struct areas *bounds = &bunches->bounds[bunch / BUNCH_PARTICLES];
  const size_t k = bunch % BUNCH_PARTICLES;
  return (struct area){{bounds->low[0][k], bounds->low[1][k], bounds->low[2][k]},
                       {bounds->high[0][k], bounds->high[1][k], bounds->high[2][k]},
                       bounds->reach_squared[k]};
}

/* A bit for each of the areas that touches `area`. */
static inline uint32_t areas_touching(const struct areas *areas, const struct area *area) {
  uint32_t touching = 0;
  for (size_t lane = 0; lane < BUNCH_PARTICLES; lane += LANES) {
    vec gaps[3];
    for (size_t axis = 0; axis < 3; axis++)
      gaps[axis] = vec_max(vec_max(load(areas->low[axis] + lane) - area->high[axis],
                                   area->low[axis] - load(areas->high[axis] + lane)),
                           splat(0));
    const struct vec3 apart = {gaps[0], gaps[1], gaps[2]};
    const vec range = vec_max(load(areas->reach_squared + lane), splat(area->reach_squared));
    touching |= lanes_below(dot(apart, apart), range) << lane;
  }
  return touching;
}

/* The same for particles. */
static inline uint32_t particles_touching(const struct bunch *bunch, const struct area *area) {
  uint32_t touching = 0;
  for (size_t lane = 0; lane < BUNCH_PARTICLES; lane += LANES) {
    vec gaps[3];
    for (size_t axis = 0; axis < 3; axis++) {
      const vec x = load(bunch->position[axis] + lane);
      gaps[axis] = x - vec_min(vec_max(x, splat(area->low[axis])), splat(area->high[axis]));
    }
    const struct vec3 apart = {gaps[0], gaps[1], gaps[2]};
    const vec range = vec_max(load(bunch->support_squared + lane), splat(area->reach_squared));
    touching |= lanes_below(dot(apart, apart), range) << lane;
  }
  return touching;
}

/* Goes through the groups that touch an area, in order. */
struct near_groups {
  const struct bunches *bunches;
  struct area area;
  size_t untested;
  uint32_t touching; /* of the BUNCH_PARTICLES groups before the untested ones */
};

static inline bool has_group(struct near_groups *groups) {
  for (; !groups->touching; groups->untested += BUNCH_PARTICLES) {
    if (groups->untested >= group_count(groups->bunches))
      return false;
    groups->touching = areas_touching(
        &groups->bunches->group_bounds[groups->untested / BUNCH_PARTICLES], &groups->area);
  }
  return true;
}

static inline size_t take_group(struct near_groups *groups) {
  const size_t group = groups->untested - BUNCH_PARTICLES + (size_t)__builtin_ctz(groups->touching);
  groups->touching &= groups->touching - 1;
  return group;
}

static bool touches(const struct bunches *bunches, const struct area *area) {
  if (bunches->count <= BUNCH_PARTICLES)
    return areas_touching(bunches->bounds, area);
  for (struct near_groups groups = {bunches, *area, 0, 0}; has_group(&groups);)
    if (areas_touching(&bunches->bounds[take_group(&groups)], area))
      return true;
  return false;
}

static inline void add_corners(const float *records, const struct bunch *bunch, uint32_t chosen,
                               float low[restrict QUAD], float high[restrict QUAD]) {
  for (; chosen; chosen &= chosen - 1) {
    const float *place = records + bunch->offset[lowest_bit(chosen)];
#pragma GCC unroll 1
    for (size_t k = 0; k < QUAD; k++) {
      low[k] = min_float(low[k], place[k]);
      high[k] = max_float(high[k], place[k]);
    }
  }
}

static uint32_t find_touched(const struct bunches *particles, const struct record *records,
                             const struct area *area, float low[QUAD], float high[QUAD]) {
  uint32_t count = 0;
  const bool one_group = particles->count <= BUNCH_PARTICLES;
  for (struct near_groups groups = {particles, *area, one_group ? BUNCH_PARTICLES : 0, one_group};
       has_group(&groups);) {
    const size_t group = take_group(&groups);
    for (uint32_t near = areas_touching(&particles->bounds[group], area); near; near &= near - 1) {
      const struct bunch *bunch = &particles->items[group * BUNCH_PARTICLES + lowest_bit(near)];
      const uint32_t touched = particles_touching(bunch, area);
      count += (uint32_t)__builtin_popcount(touched);
      if (count > FEW_TARGETS)
        return count;
      add_corners((const float *)records, bunch, touched, low, high);
    }
  }
  return count;
}

/* Bunches of sources, by their offsets in bytes, each with a bit for each target that it touches.
 */
struct near_bunches {
  _Alignas(64) uint32_t offsets[NEAR_BUNCHES + BUNCH_PARTICLES];
  uint32_t targets[NEAR_BUNCHES + BUNCH_PARTICLES];
  size_t count;
};

/* Takes groups until `near` is full. */
static inline void find_bunches(struct near_groups *groups, const struct bunch *of,
                                struct near_bunches *near) {
  const struct bunches sources = *groups->bunches;
  uint32_t numbers[NEAR_BUNCHES + BUNCH_PARTICLES];
  size_t count = 0;
  while (count + BUNCH_PARTICLES <= NEAR_BUNCHES && has_group(groups)) {
    const size_t group = take_group(groups), first = group * BUNCH_PARTICLES;
    const uint32_t touching = areas_touching(&sources.bounds[group], &groups->area);
    for (size_t lane = 0; lane < BUNCH_PARTICLES; lane += LANES) {
      const uint32_t lanes = (touching >> lane) & ((1U << LANES) - 1);
      store(numbers + count, pack((vec)(lane_numbers() + (int32_t)(first + lane)), lanes));
      count += count_lanes(lanes);
    }
  }
  const struct bunch targets = *of;
  for (size_t k = 0; k < count; k++) {
    const struct area area = area_of(&sources, numbers[k]);
    near->targets[k] = particles_touching(&targets, &area);
    near->offsets[k] = numbers[k] * (uint32_t)sizeof(struct bunch);
  }
  store(near->targets + count, splat(0));
  near->count = count;
}

/* The bunches that touch one target. */
struct picks {
  _Alignas(64) uint32_t offsets[NEAR_BUNCHES + BUNCH_PARTICLES];
  size_t count;
};

static inline void pick_bunches(const struct near_bunches *near, uint32_t target,
                                struct picks *picks) {
  typedef uint32_t vec_masks __attribute__((vector_size(sizeof(vec))));
  size_t count = 0;
  for (size_t k = 0; k < near->count; k += LANES) {
    const uint32_t lanes =
        lanes_negative((vec_bits)((vec_masks)load(near->targets + k) << (31 - target)));
    store(picks->offsets + count, pack(load(near->offsets + k), lanes));
    count += count_lanes(lanes);
  }
  picks->count = count;
}

/* One target, in every lane. */
struct probe {
  vec centre[3], support_squared;
};

SPECIALISED uint32_t lanes_near(const struct probe *probe, const struct bunch *bunch, size_t lane,
                                bool symmetric) {
  const vec at[3] = {load(bunch->position[0] + lane), load(bunch->position[1] + lane),
                     load(bunch->position[2] + lane)};
  const struct vec3 apart = difference(vec3_of(probe->centre), vec3_of(at));
  const vec own = probe->support_squared;
  const vec range = symmetric ? vec_max(own, load(bunch->support_squared + lane)) : own;
  return lanes_below(dot(apart, apart), range);
}

static inline const struct bunch *picked(const struct bunch *sources, const struct picks *picks,
                                         size_t k) {
  return (const struct bunch *)((const char *)sources + picks->offsets[k]);
}

/* Returns the number that it has listed. */
SPECIALISED size_t list_neighbours(const struct bunch *targets, uint32_t target,
                                   const struct bunch *sources, const struct picks *picks,
                                   bool symmetric, uint32_t *list) {
  const struct probe probe = {{splat(targets->position[0][target]),
                               splat(targets->position[1][target]),
                               splat(targets->position[2][target])},
                              splat(targets->support_squared[target])};
  /* The tests all go first. Many virtual machines let no load pass a store whose address is not
   * known yet, so each test would wait for the last one's count. */
  uint16_t found[NEAR_BUNCHES][BUNCH_PARTICLES / LANES];
  const size_t end = picks->count;
  for (size_t k = 0; k < end; k++) {
    const struct bunch *bunch = picked(sources, picks, k);
    for (size_t lane = 0; lane < BUNCH_PARTICLES; lane += LANES)
      found[k][lane / LANES] = (uint16_t)lanes_near(&probe, bunch, lane, symmetric);
  }
  uint32_t *next = list;
  for (size_t k = 0; k < end; k++) {
    const struct bunch *bunch = picked(sources, picks, k);
    for (size_t lane = 0; lane < BUNCH_PARTICLES; lane += LANES) {
      const uint32_t lanes = found[k][lane / LANES];
      store(next, (vec)(record_offsets(lanes) + (int32_t)bunch->offset[lane]));
      next += count_lanes(lanes);
    }
  }
  return (size_t)(next - list);
}

/* Sorts the lists into the tile, by counting each one's predecessors, and pads them. */
static inline void make_quads(const struct search *search, const struct bunch *targets,
                              const int32_t counts[BUNCH_PARTICLES], struct tile *tile) {
  int32_t ranks[BUNCH_PARTICLES];
  for (int32_t lane = 0; lane < BUNCH_PARTICLES; lane += LANES) {
    const vec_bits own = (vec_bits)load(counts + lane);
    vec_bits rank = {0};
    for (int32_t other = 0; other < BUNCH_PARTICLES; other++)
      rank -= own + (other < lane_numbers() + lane) < counts[other];
    store(ranks + lane, (vec)rank);
  }
  const uint32_t count = tile->count, first = targets->offset[0] / RECORD_FLOATS;
  for (uint32_t k = 0; k < count; k++)
    tile->lists[ranks[k]] =
        (struct neighbours){search->room + k * search->stride, (uint32_t)counts[k], first + k};

  for (size_t k = 0; k < count; k++) {
    const struct neighbours list = tile->lists[k];
    const uint32_t padding =
        search->pads_with_target ? list.target * RECORD_FLOATS : search->nowhere;
    const size_t end = tile->lists[k / QUAD * QUAD].count + QUAD;
    size_t at = list.count;
    do
      store(list.offset + at, (vec)((vec_bits){0} + (int32_t)padding));
    while ((at += LANES) < end);
  }
  for (uint32_t k = count; k % QUAD != 0; k++)
    tile->lists[k] = tile->lists[count - 1];
}

SPECIALISED size_t search_as(const struct search *search, size_t bunch, struct tile *tile,
                             bool symmetric) {
  const struct bunch *targets = &search->targets->items[bunch];
  int32_t counts[BUNCH_PARTICLES] = {0};
  size_t compared = 0;
  struct near_groups groups = {search->sources, area_of(search->targets, bunch), 0, 0};
  while (has_group(&groups)) {
    struct near_bunches near;
    find_bunches(&groups, targets, &near);
    /* All picks come first, so that no search waits for its own. */
    struct picks picks[BUNCH_PARTICLES];
    const struct bunch *sources = search->sources->items;
    const uint32_t count = tile->count;
    for (uint32_t k = 0; k < count; k++)
      pick_bunches(&near, k, &picks[k]);
    for (uint32_t k = 0; k < count; k++) {
      uint32_t *list = search->room + k * search->stride + counts[k];
      counts[k] += (int32_t)list_neighbours(targets, k, sources, &picks[k], symmetric, list);
      compared += picks[k].count;
    }
  }
  make_quads(search, targets, counts, tile);
  return compared;
}

static size_t search(const struct search *search, size_t bunch, struct tile *tile) {
  return search->symmetric ? search_as(search, bunch, tile, true)
                           : search_as(search, bunch, tile, false);
}

/* Offsets are multiples of QUAD. */
static void narrow(const uint32_t *restrict offsets, size_t count, uint16_t *restrict words) {
  for (size_t k = 0; k < count; k += BUNCH_PARTICLES)
#pragma GCC unroll 1
    for (size_t lane = 0; lane < BUNCH_PARTICLES; lane++)
      words[k + lane] = (uint16_t)(offsets[k + lane] / QUAD);
}

static void widen(const uint16_t *restrict words, size_t count, uint32_t *restrict offsets) {
  for (size_t k = 0; k < count; k += BUNCH_PARTICLES)
#pragma GCC unroll 1
    for (size_t lane = 0; lane < BUNCH_PARTICLES; lane++)
      offsets[k + lane] = (uint32_t)words[k + lane] * QUAD;
}
