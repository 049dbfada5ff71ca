/* The pulls of near points on one target at a time, so the cost follows the active particles. */
#pragma once

#include "sph/gravity/vector/expansions.h"
#include "sph/gravity/vector/softening.h"

/* Beyond every tree that floats can hold, and a float still holds its square. */
static const float NOWHERE = 8e18F;
/* Below this share of the bunches' reaches, offsets from their centres are too coarse. */
static const float COARSE = 4e-3F;

enum {
  PAIR_STRETCH = 64 * GRAVITY_LANES /* entries, whose vectors make one mask */
};

static inline void fill_row(float *to, vec value) {
  for (size_t lane = 0; lane < GRAVITY_LANES; lane += LANES)
    store(to + lane, value);
}

static inline void copy_row(float *to, const float *from, vec shift) {
  for (size_t lane = 0; lane < GRAVITY_LANES; lane += LANES)
    store(to + lane, load(from + lane) + shift);
}

/* Each bunch writes whole vectors, and the next overwrites what it does not have. */
static void fill_rows(const struct near_points *near) {
  const struct records_of_forest records = *near->records;
  const struct node_record target = *record_at(&records, near->target);
  float *rows[POINT_ROWS];
  memcpy(rows, near->rows, sizeof rows);
  size_t at = 0;
  for (size_t n = 0, bunches = near->bunches.count; n < bunches; n++) {
    const struct node_record bunch = *record_at(&records, near->bunches.items[n]);
    const struct record_origin *origin = origin_of(&records, near->bunches.items[n]);
    const float *points = origin_points(&records, origin);
    const struct point_weight weight = origin->weight;
    const size_t count = bunch.count;
    for (size_t axis = 0; axis < 3; axis++)
      copy_row(rows[axis] + at, points + axis * count, splat(record_offset(&bunch, &target, axis)));
    if (weight.mass < 0) {
      copy_row(rows[POINT_MASS] + at, points + POINT_MASS * count, splat(0));
      copy_row(rows[POINT_SOFTENING] + at, points + POINT_SOFTENING * count, splat(0));
    } else {
      fill_row(rows[POINT_MASS] + at, splat(weight.mass));
      fill_row(rows[POINT_SOFTENING] + at, splat(weight.softening));
    }
    at += count;
  }
  for (size_t row = 0; row < POINT_ROWS; row++)
    fill_row(rows[row] + at, splat(row == 0 ? NOWHERE : 0));
}

/* One target, in every lane, and its sums. */
struct pair_sums {
  const float *rows[POINT_ROWS];
  struct vec3 position;
  vec limit; /* the square of the distance within which a pair is close */
  struct vec3 pull;
  vec depth;
};

static inline struct vec3 apart_at(const struct pair_sums *sums, size_t at) {
  return difference(
      (struct vec3){load(sums->rows[0] + at), load(sums->rows[1] + at), load(sums->rows[2] + at)},
      sums->position);
}

/* Newton's law, but for the close pairs. Returns whether there are any. */
SPECIALISED bool add_distant(struct pair_sums *sums, size_t at) {
  const struct vec3 apart = apart_at(sums, at);
  const vec squared = dot(apart, apart);
  const vec inverse = unless_below(squared, sums->limit, 1 / vec_sqrt(squared));
  const vec depth = load(sums->rows[POINT_MASS] + at) * inverse;
  sums->depth += depth;
  sums->pull = add_scaled(sums->pull, apart, depth * (inverse * inverse));
  return lanes_below(squared, sums->limit) != 0;
}

__attribute__((noinline)) static void refine_lanes(const struct near_points *near, size_t at,
                                                   uint32_t point, uint32_t lanes,
                                                   float rows[3][LANES]) {
  for (; lanes; lanes &= lanes - 1) {
    float apart[3];
    near_points_refine(near, at + lowest_bit(lanes), point, apart);
    for (size_t axis = 0; axis < 3; axis++)
      rows[axis][lowest_bit(lanes)] = apart[axis];
  }
}

struct close_target {
  const struct near_points *near;
  uint32_t point, entry; /* its own */
  float softening, with_gas;
  float coarse; /* squared */
};

/* Wendland's C2 kernel, for the close pairs. */
SPECIALISED void add_close(struct pair_sums *sums, const struct close_target *target, size_t at) {
  struct vec3 apart = apart_at(sums, at);
  vec squared = dot(apart, apart);
  const vec_bits counts =
      (squared < sums->limit) & (lane_numbers() + (int32_t)at != (int32_t)target->entry);
  const uint32_t too_close = lanes_negative(counts) & lanes_below(squared, splat(target->coarse));
  if (__builtin_expect(too_close != 0, false)) {
    float rows[3][LANES];
    memcpy(rows, &apart, sizeof rows);
    refine_lanes(target->near, at, target->point, too_close, rows);
    memcpy(&apart, rows, sizeof rows);
    squared = dot(apart, apart);
  }
  const vec of_source = load(sums->rows[POINT_SOFTENING] + at);
  const vec support =
      choose(of_source > 0, vec_max(of_source, splat(target->softening)), splat(target->with_gas));
  const vec distance = vec_sqrt(squared), per_length = 1 / vec_max(distance, support);
  const vec q = choose(distance < support, distance * per_length, splat(1));
  const vec at_length = only_where(counts, load(sums->rows[POINT_MASS] + at)) * per_length;
  sums->depth = multiply_add(softened_depth_at(q), at_length, sums->depth);
  sums->pull =
      add_scaled(sums->pull, apart, softened_pull_at(q) * (at_length * (per_length * per_length)));
}

/* The vectors at `first`, and every GRAVITY_LANES from there to `end`. A branch for the close pairs
 * would often be mispredicted, so they wait. */
SPECIALISED void add_stretch(struct pair_sums *sums, const struct close_target *target,
                             size_t first, size_t end) {
  uint64_t close = 0, bit = 1;
  for (size_t at = first; at < end; at += GRAVITY_LANES, bit <<= 1)
    close |= bit & -(uint64_t)add_distant(sums, at);
  for (; close; close &= close - 1)
    add_close(sums, target, first + (size_t)lowest_bit(close) * GRAVITY_LANES);
}

static void add_near(const struct near_points *near, struct target_points *targets) {
  fill_rows(near);
  const struct node_record *leaf = record_at(near->records, near->target);
  const uint32_t first_point = origin_of(near->records, near->target)->first_point;
  const float coarse = COARSE * (record_reach(leaf) + near->reach);
  const float limit = max_float(coarse, max_float(leaf->softening, near->softening));
  const size_t count = near->count;
  for (size_t t = 0; t < targets->count; t++) {
    const struct close_target target = {near,
                                        targets->point[t],
                                        near->own[first_point + targets->point[t]],
                                        targets->softening[t],
                                        targets->with_gas[t],
                                        coarse * coarse};
    quad rows[GRAVITY_LANES / QUAD];
    for (size_t lane = 0; lane < GRAVITY_LANES; lane += LANES) {
      struct pair_sums sums = {.position = {splat(targets->offset[0][t]),
                                            splat(targets->offset[1][t]),
                                            splat(targets->offset[2][t])},
                               .limit = splat(limit * limit)};
      memcpy(sums.rows, near->rows, sizeof sums.rows);
      for (size_t at = 0; at < count; at += PAIR_STRETCH)
        add_stretch(&sums, &target, at + lane, min_whole(at + PAIR_STRETCH, count));
      store(&rows[lane / QUAD], sum_rows(sums.pull.x, sums.pull.y, sums.pull.z, sums.depth));
    }
    const quad total = (rows[0] + rows[2]) + (rows[1] + rows[3]);
    for (size_t axis = 0; axis < 3; axis++)
      targets->pull[axis][t] += total[axis];
    targets->depth[t] += total[3];
  }
}
