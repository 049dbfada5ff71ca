/* From far sources' moments to a target's local field, and from that to its points. */
#pragma once

#include "sph/gravity/vector/sources.h"

/* Derivatives with up to two in z lie so that adding powers adds their places. */
enum {
  DERIVATIVE_PLACES = (HIGH_ORDER + 1) * (HIGH_ORDER + 1) * 3
};

static inline size_t place_of(int x, int y, int z) {
  return (size_t)(z * (HIGH_ORDER + 1) + y) * (HIGH_ORDER + 1) + (size_t)x;
}

static inline size_t place_of_term(size_t term) {
  return place_of(term_powers[term].x, term_powers[term].y, term_powers[term].z);
}

/* Those of r^-power in x and y, at a unit vector, in the plane `z` of `d`, which has the first.
 * They follow from r^2 df/dx = -power x f, differentiated a times in x and b times in y. */
SPECIALISED void derive_plane(int order, int power, int z, struct vec3 unit,
                              vec d[DERIVATIVE_PLACES]) {
  UNROLLED
  for (int n = 1; n <= order; n++) {
    UNROLLED
    for (int b = 0; b <= order; b++) {
      const int a = n - b;
      if (a < 0)
        continue;
      /* The equation in y serves where there is no derivative in x. */
      const int along = a > 0 ? a : b;
      const size_t at = place_of(a, b, z), step = a > 0 ? place_of(1, 0, 0) : place_of(0, 1, 0);
      vec sum = (float)(2 - 2 * along - power) * (a > 0 ? unit.x : unit.y) * d[at - step];
      if (along > 1)
        sum =
            multiply_add(splat((float)((1 - along) * (along + power - 2))), d[at - 2 * step], sum);
      if (a > 0 && b > 1)
        sum = multiply_add(splat((float)(b * (1 - b))), d[place_of(a, b - 2, z)], sum);
      if (a > 0 && b > 0)
        sum = multiply_add((float)(-2 * b) * unit.y, d[place_of(a, b - 1, z)], sum);
      d[at] = sum;
    }
  }
}

/* The derivatives of 1 / r at a unit vector. The first in z is -z / r^3. */
SPECIALISED void derivatives_at(int order, struct vec3 unit, vec d[DERIVATIVE_PLACES]) {
  d[place_of(0, 0, 0)] = splat(1);
  derive_plane(order, 1, 0, unit, d);
  FOR_EACH_POWER (x, y, z, order)
    if (z == 2)
      d[place_of(x, y, 2)] = -d[place_of(x + 2, y, 0)] - d[place_of(x, y + 2, 0)];
  d[place_of(0, 0, 1)] = -unit.z;
  derive_plane(order - 1, 3, 1, unit, d);
}

/* In units of the distance, where `ratio` is minus the radius over that. */
SPECIALISED void load_moments(int order, const float *const from[LANES], vec ratio, vec *moments) {
  vec weights[HIGH_ORDER] = {splat(1)};
  UNROLLED
  for (int n = 1; n < order; n++)
    weights[n] = weights[n - 1] * ratio;
  UNROLLED
  for (size_t first = 0; first < moment_count(order); first += 4) {
    vec rows[4], columns[4];
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
      const float *at[ROWS];
      UNROLLED
      for (size_t row = 0; row < ROWS; row++)
        at[row] = from[row * QUAD + k] + first;
      rows[k] = rows_at(at);
    }
    transpose(rows[0], rows[1], rows[2], rows[3], columns);
    UNROLLED
    for (size_t k = 0; k < 4; k++)
      if (first + k < moment_count(order))
        moments[first + k] = columns[k] * weights[order_of(term_powers[FIRST_MOMENT + first + k])];
  }
}

struct far_terms {
  vec moments[MOST_MOMENTS], derivatives[DERIVATIVE_PLACES];
  vec of_target[HIGH_ORDER + 1];
};

/* Adds to the target's terms from `first` to `end`, which stay in registers meanwhile. */
SPECIALISED void contract(const struct far_terms *from, size_t moments, size_t first, size_t end,
                          float *sums) {
  vec terms[2 * HIGH_ORDER + 1];
  /* Makes the compiler read the operands from memory, rather than hold and spill them. */
  __asm__("" : : "r"(from) : "memory");
  UNROLLED
  for (size_t k = first; k < end; k++)
    terms[k - first] = from->derivatives[place_of_term(k)];
  UNROLLED
  for (size_t m = 0; m < moments; m++) {
    const vec *shifted = from->derivatives + place_of_term(FIRST_MOMENT + m);
    UNROLLED
    for (size_t k = first; k < end; k++)
      terms[k - first] =
          multiply_add(from->moments[m], shifted[place_of_term(k)], terms[k - first]);
  }
  UNROLLED
  for (size_t k = first; k < end; k++) {
    float *total = sums + k * GRAVITY_LANES;
    store(total,
          multiply_add(terms[k - first], from->of_target[order_of(term_powers[k])], load(total)));
  }
}

/* Of the first `count` lanes. */
SPECIALISED void add_sources(int order, const struct node_record *records, const uint32_t *offsets,
                             size_t count, const struct node_record *target, float scale,
                             float *sums) {
  const float *moments[LANES];
  for (size_t lane = 0; lane < LANES; lane++) {
    moments[lane] = ((const struct node_record *)((const float *)records + offsets[lane]))->moments;
  }
  const struct far_sources sources = sources_at(records, offsets, target);
  const vec per_distance = 1 / vec_sqrt(dot(sources.apart, sources.apart));
  struct far_terms terms;
  terms.of_target[0] = only_where(lane_numbers() < (int32_t)count, sources.mass * per_distance);
  UNROLLED
  for (int n = 1; n <= order; n++)
    terms.of_target[n] = terms.of_target[n - 1] * (scale * per_distance);
  derivatives_at(order, scaled(sources.apart, per_distance), terms.derivatives);
  load_moments(order, moments, -(sources.radius * per_distance), terms.moments);
  contract(&terms, moment_count(order), 0, terms_up_to(1), sums);
  if (target->radius == 0)
    return;
  UNROLLED
  for (int n = 2; n <= order; n++)
    contract(&terms, n + 2 > order ? 0 : moment_count(order + 1 - n), terms_up_to(n - 1),
             terms_up_to(n), sums);
}

SPECIALISED void prefetch_moments(int order, const struct records_of_forest *records,
                                  const struct offsets *far, size_t first) {
  for (size_t k = first; k < min_whole(first + LANES, far->count); k++) {
    const float *moments = record_at(records, far->items[k])->moments;
    UNROLLED
    for (size_t m = 0; m < moment_count(order) + 15; m += 16)
      __builtin_prefetch(moments + min_whole(m, moment_count(order) - 1), 0, 2);
  }
}

typedef float quad __attribute__((vector_size(16)));

/* Of the GRAVITY_LANES of each of four rows, in one order on every path. */
static inline quad sum_lanes(const float *rows) {
  quad sums[GRAVITY_LANES / QUAD];
  for (size_t lane = 0; lane < GRAVITY_LANES; lane += LANES)
    store(&sums[lane / QUAD], sum_rows(load(rows + lane), load(rows + GRAVITY_LANES + lane),
                                       load(rows + 2 * (size_t)GRAVITY_LANES + lane),
                                       load(rows + 3 * (size_t)GRAVITY_LANES + lane)));
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

SPECIALISED void add_far_at(int order, const struct records_of_forest *records,
                            const struct node_record *target, struct offsets *far,
                            struct local *local) {
  _Alignas(64) float sums[(MOST_TERMS + 3) * GRAVITY_LANES];
  const size_t count = terms_up_to(target->radius == 0 ? 1 : order);
  prefetch_moments(order, records, far, 0);
  memset(sums, 0, (count + 3) / 4 * 4 * GRAVITY_LANES * sizeof *sums);
  pad(far);
  for (size_t k = 0; k < far->count; k += LANES) {
    prefetch_moments(order, records, far, k + LANES);
    add_sources(order, records->nodes.items, far->items + k, far->count - k, target, local->scale,
                sums + k % GRAVITY_LANES);
  }
  union {
    quad quads[(MOST_TERMS + 3) / 4];
    float terms[MOST_TERMS];
  } totals;
  for (size_t first = 0; first < count; first += 4) {
    totals.quads[first / 4] = sum_lanes(sums + first * GRAVITY_LANES);
  }
  for (size_t k = 0; k < count; k++)
    local->terms[k] += totals.terms[k];
}

static void add_far(int order, const struct records_of_forest *records,
                    const struct node_record *target, struct offsets *far, struct local *local) {
  AT_ORDER(order, add_far_at, records, target, far, local);
}

struct field_at {
  vec depth;
  struct vec3 slope;
};

/* One axis at a time. The weights are x^n / n! for each. */
SPECIALISED struct field_at sum_series(int order, const struct tensor *d,
                                       vec weights[3][HIGH_ORDER + 1]) {
  struct field_at all = {.depth = splat(0)};
  UNROLLED
  for (int z = 0; z <= order; z++) {
    struct field_at plane = {.depth = splat(0)};
    UNROLLED
    for (int y = 0; y <= order - z; y++) {
      vec line = splat(d->at[0][y][z]), along = splat(0);
      UNROLLED
      for (int x = 1; x <= order - z - y; x++) {
        line = multiply_add(weights[0][x], splat(d->at[x][y][z]), line);
        along = multiply_add(weights[0][x - 1], splat(d->at[x][y][z]), along);
      }
      plane.depth = multiply_add(weights[1][y], line, plane.depth);
      plane.slope.x = multiply_add(weights[1][y], along, plane.slope.x);
      if (y > 0)
        plane.slope.y = multiply_add(weights[1][y - 1], line, plane.slope.y);
    }
    all.depth = multiply_add(weights[2][z], plane.depth, all.depth);
    all.slope = add_scaled(all.slope, plane.slope, weights[2][z]);
    if (z > 0)
      all.slope.z = multiply_add(weights[2][z - 1], plane.depth, all.slope.z);
  }
  return all;
}

SPECIALISED void add_local_at(int order, const struct local *local, struct target_points *targets) {
  struct tensor d;
  local_expand(order, local, &d);
  const float per_scale = 1 / local->scale;
  for (size_t first = 0; first < targets->count; first += LANES) {
    const struct vec3 apart = {load(targets->offset[0] + first), load(targets->offset[1] + first),
                               load(targets->offset[2] + first)};
    vec weights[3][HIGH_ORDER + 1] = {{splat(1), apart.x * per_scale},
                                      {splat(1), apart.y * per_scale},
                                      {splat(1), apart.z * per_scale}};
    UNROLLED
    for (int n = 2; n <= order; n++)
      for (size_t axis = 0; axis < 3; axis++)
        weights[axis][n] = weights[axis][n - 1] * (weights[axis][1] * (1.0F / (float)n));
    const struct field_at field = sum_series(order, &d, weights);
    const vec depth = multiply_add(splat(local->curvature), dot(apart, apart), field.depth);
    const struct vec3 pull =
        add_scaled(scaled(field.slope, splat(per_scale)), apart, splat(2 * local->curvature));
    store(targets->pull[0] + first, pull.x);
    store(targets->pull[1] + first, pull.y);
    store(targets->pull[2] + first, pull.z);
    store(targets->depth + first, depth);
  }
}

static void add_local(int order, const struct local *local, struct target_points *targets) {
  AT_ORDER(order, add_local_at, local, targets);
}
