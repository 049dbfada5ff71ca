/* The SPH sums over the neighbours of a quad of particles, written once for every path.
 * docs/equations.md derives these forms, in which no power of H can overflow a float. */
#pragma once

#include "sph/loops/vector_math.h"

/* w(q), and the kernel's fall -w'(q) in units of fall_unit(), which is never negative. */
struct shape {
  vec w, fall;
};

static inline float fall_unit(const struct loop_constants *c) {
  return c->cubic ? 3 : 1;
}

/* (1 - q)^3 - (1 - 2 q)^3 / 2, from `outer`, which is 1 - q. */
static inline struct shape cubic_spline(vec outer) {
  const vec inner = vec_max(multiply_add(outer, splat(2), splat(-1)), splat(0));
  const vec inner_squared = inner * inner;
  const vec fall = multiply_add(outer, outer, -inner_squared);
  return (struct shape){multiply_add(outer, fall, inner_squared * 0.5F), fall};
}

static inline struct shape truncated_power(float knot, vec q, uint32_t power) {
  const vec base = vec_max(knot - q, splat(0));
  vec product = base;
  for (uint32_t k = 2; k < power; k++)
    product *= base;
  return (struct shape){product * base, product * (float)power};
}

static inline struct shape any_spline(const struct loop_constants *c, vec q) {
  struct shape sum = {splat(0), splat(0)};
  for (uint32_t k = 0; k < c->terms; k++) {
    const struct shape term = truncated_power(c->knot[k], q, c->power);
    sum.w = multiply_add(splat(c->factor[k]), term.w, sum.w);
    sum.fall = multiply_add(splat(c->factor[k]), term.fall, sum.fall);
  }
  return sum;
}

static inline struct shape wendland(const struct loop_constants *c, vec q) {
  vec value = splat(0);
  vec slope = splat(0);
  for (uint32_t k = c->terms; k-- > 0;) {
    slope = multiply_add(slope, q, value);
    value = multiply_add(value, q, splat(c->factor[k]));
  }
  const struct shape fade = truncated_power(1, q, c->power);
  return (struct shape){fade.w * value, fade.fall * value - fade.w * slope};
}

/* 1 - q within the support, and 0 beyond. */
static inline vec depth_at(vec distance, vec per_support) {
  return vec_max(multiply_add(-distance, per_support, splat(1)), splat(0));
}

/* `usual` stands for the cubic spline in 3D, which gets loops of its own. */
SPECIALISED struct shape shape_at(const struct loop_constants *c, bool usual, vec depth) {
  if (usual || c->cubic)
    return cubic_spline(depth);
  return c->spline ? any_spline(c, 1 - depth) : wendland(c, 1 - depth);
}

static inline bool is_usual(const struct loop_constants *c) {
  return c->cubic && c->dimension == 3;
}

/* The targets of one vector, a row each. */
struct targets {
  const uint32_t *lists[ROWS];
  vec place[4], motion[4], state[4]; /* the columns of their records */
};

SPECIALISED struct targets targets_of(const struct record *records,
                                      const struct neighbours *lists) {
  struct targets targets;
  uint32_t offsets[ROWS];
  const uint32_t *own[ROWS];
  for (size_t row = 0; row < ROWS; row++) {
    targets.lists[row] = lists[row].offset;
    offsets[row] = lists[row].target * RECORD_FLOATS;
    own[row] = &offsets[row];
  }
  const vec place = load_rows((const float *)records, own, 0);
  const vec motion = load_rows((const float *)records + 4, own, 0);
  const vec state = load_rows((const float *)records + 8, own, 0);
  transpose(place, place, place, place, targets.place);
  transpose(motion, motion, motion, motion, targets.motion);
  transpose(state, state, state, state, targets.state);
  return targets;
}

static void relate(const struct stretch *stretch, struct relations *relations) {
  const float *records = (const float *)stretch->records;
  for (size_t row = 0; row < QUAD; row += ROWS) {
    const struct targets i = targets_of(stretch->records, stretch->lists + row);
    const size_t lane = row * QUAD;
    struct relations *to = relations;
    for (size_t k = stretch->first, end = stretch->end; k < end; k += QUAD, to++) {
      vec place[4];
      vec motion[4];
      load_eight(records, i.lists, k, place, motion);
      const struct vec3 apart = minus(i.place, place);
      const vec squared = dot(apart, apart);
      const vec per_distance = inverse_root(squared);
      const struct vec3 away = scaled(apart, motion[3] * per_distance);
      const struct vec3 relative = minus(i.motion, motion);
      const struct vec3 turning = cross(relative, away);
      store(to->distance + lane, squared * per_distance);
      store(to->mass + lane, motion[3]);
      store(to->receding + lane, dot(relative, away));
      store(to->turning[0] + lane, turning.x);
      store(to->turning[1] + lane, turning.y);
      store(to->turning[2] + lane, turning.z);
    }
  }
}

SPECIALISED void weigh_as(const struct loop_constants *c, bool usual,
                          const struct relations *relations, size_t length, const float *supports,
                          struct trial_sums *sums) {
  for (size_t row = 0; row < QUAD; row += ROWS) {
    const vec per_support = 1 / spread(supports + row);
    vec weight = splat(0), slope = splat(0), coincident = splat(0);
    for (const struct relations *j = relations; j < relations + (length + QUAD - 1) / QUAD; j++) {
      const vec distance = load(j->distance + row * QUAD);
      const struct shape shape = shape_at(c, usual, depth_at(distance, per_support));
      weight += shape.w;
      slope = multiply_add(distance, shape.fall, slope);
      coincident += (vec)((distance == 0) & (vec_bits)splat(1));
    }
    slope *= fall_unit(c) * per_support;
    store_rows(sums + row, sizeof *sums, sum_rows(weight, slope, coincident, coincident));
  }
}

static void weigh(const struct loop_constants *c, const struct relations *relations, size_t length,
                  const float *supports, struct trial_sums *sums) {
  if (is_usual(c))
    weigh_as(c, true, relations, length, supports, sums);
  else
    weigh_as(c, false, relations, length, supports, sums);
}

SPECIALISED void density_as(const struct loop_constants *c, bool usual,
                            const struct relations *relations, size_t length, const float *supports,
                            struct density_sums *sums) {
  for (size_t row = 0; row < QUAD; row += ROWS) {
    const size_t lane = row * QUAD;
    const vec per_support = 1 / spread(supports + row);
    vec weight = splat(0), slope = splat(0), mass_weight = splat(0), mass_slope = splat(0);
    vec divergence = splat(0);
    struct vec3 curl = {splat(0), splat(0), splat(0)};
    for (const struct relations *j = relations; j < relations + (length + QUAD - 1) / QUAD; j++) {
      const vec distance = load(j->distance + lane), mass = load(j->mass + lane);
      const struct shape shape = shape_at(c, usual, depth_at(distance, per_support));
      const vec steepness = distance * shape.fall;
      weight += shape.w;
      slope += steepness;
      mass_weight = multiply_add(mass, shape.w, mass_weight);
      mass_slope = multiply_add(mass, steepness, mass_slope);
      divergence = multiply_add(shape.fall, load(j->receding + lane), divergence);
      curl.x = multiply_add(shape.fall, load(j->turning[0] + lane), curl.x);
      curl.y = multiply_add(shape.fall, load(j->turning[1] + lane), curl.y);
      curl.z = multiply_add(shape.fall, load(j->turning[2] + lane), curl.z);
    }
    const vec unit = fall_unit(c) * per_support;
    store_rows(&sums[row].number, sizeof *sums,
               sum_rows(weight, slope * unit, mass_weight, mass_slope * unit));
    store_rows(&sums[row].divergence, sizeof *sums,
               fall_unit(c) * sum_rows(divergence, curl.x, curl.y, curl.z));
  }
}

static void sum_density(const struct loop_constants *c, const struct relations *relations,
                        size_t length, const float *supports, struct density_sums *sums) {
  if (is_usual(c))
    density_as(c, true, relations, length, supports, sums);
  else
    density_as(c, false, relations, length, supports, sums);
}

/* (H_i / H_j)^d. Beyond the cap, what it multiplies has long been all that matters. */
SPECIALISED vec volume_ratio(const struct loop_constants *c, bool usual, vec ratio) {
  ratio = vec_min(ratio, splat(1e6F));
  if (usual || c->dimension == 3)
    return ratio * ratio * ratio;
  if (c->dimension == 2)
    return ratio * ratio;
  return ratio;
}

/* Where a vector of neighbours lies, as seen from their targets. */
struct geometry {
  struct vec3 away; /* the unit vector from the neighbour */
  vec distance, per_support;
};

SPECIALISED struct geometry geometry_of(const float *records, const struct targets *i, size_t k) {
  vec place[4];
  load_four(records, i->lists, k, place);
  const struct vec3 apart = minus(i->place, place);
  const vec squared = dot(apart, apart);
  const vec per_distance = inverse_root(squared);
  return (struct geometry){scaled(apart, per_distance), squared * per_distance, 1 / place[3]};
}

SPECIALISED void force_as(const struct loop_constants *c, bool usual, struct stretch stretch,
                          struct force_sums *sums) {
  const float *records = (const float *)stretch.records;
  const struct targets i = targets_of(stretch.records, stretch.lists);
  /* In one loop, the chain from a record to its force would be too long for the processor to
   * overlap with the next. */
  struct geometry geometries[LONGEST_LIST / QUAD];
  struct geometry *j = geometries;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD)
    *j++ = geometry_of(records, &i, k);

  const vec support_i = i.place[3], per_support_i = 1 / support_i;
  const vec kernel_mass_i = i.state[0], pressure_i = i.state[1], sound_speed_i = i.state[2];
  const vec quarter_alpha = splat(-c->viscosity_alpha / 4), switch_i = quarter_alpha * i.state[3];
  struct vec3 acceleration = {splat(0), splat(0), splat(0)};
  vec cooling = splat(0);
  vec fastest = splat(0);
  j = geometries;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, j++) {
    const vec fall_i = shape_at(c, usual, depth_at(j->distance, per_support_i)).fall;
    const vec fall_j = shape_at(c, usual, depth_at(j->distance, j->per_support)).fall;
    const vec volumes = volume_ratio(c, usual, support_i * j->per_support);

    vec motion[4];
    vec state[4];
    load_eight(records + 4, i.lists, k, motion, state);
    const vec mass_j = motion[3], kernel_mass_j = state[0], pressure_j = state[1];
    const vec sound_speed_j = state[2], balsara_j = state[3];

    /* -(dW_i/dr + dW_j/dr) / (rho_i + rho_j) */
    const vec gradient = multiply_add(fall_j * j->per_support, volumes, fall_i * per_support_i) /
                         multiply_add(kernel_mass_j, volumes, kernel_mass_i);
    const vec receding = dot(minus(i.motion, motion), j->away);
    const vec closing = vec_min(receding, splat(0));
    const vec signal = multiply_add(closing, splat(-3), sound_speed_i + sound_speed_j);
    fastest = vec_max(fastest, signal);
    const vec viscosity =
        multiply_add(quarter_alpha, balsara_j, switch_i) * closing * signal * gradient;

    const vec own_pressure = pressure_i * fall_i;
    const vec push = mass_j * (multiply_add(pressure_j, fall_j, own_pressure) + viscosity);
    acceleration.x = multiply_add(push, j->away.x, acceleration.x);
    acceleration.y = multiply_add(push, j->away.y, acceleration.y);
    acceleration.z = multiply_add(push, j->away.z, acceleration.z);
    const vec heating = multiply_add(viscosity, splat(0.5F), own_pressure);
    cooling = multiply_add(mass_j * receding, heating, cooling);
  }
  store_rows(sums, sizeof *sums,
             fall_unit(c) * sum_rows(acceleration.x, acceleration.y, acceleration.z, -cooling));
  vec speeds[4];
  transpose(fastest, fastest, fastest, fastest, speeds);
  fastest = vec_max(vec_max(speeds[0], speeds[1]), vec_max(speeds[2], speeds[3]));
  for (size_t row = 0; row < ROWS; row++)
    sums[row].signal_speed = fastest[row * QUAD];
}

static void sum_force(const struct loop_constants *c, const struct stretch *whole,
                      struct force_sums *sums) {
  struct stretch stretch = *whole;
  for (size_t row = 0; row < QUAD; row += ROWS, stretch.lists += ROWS) {
    if (is_usual(c))
      force_as(c, true, stretch, sums + row);
    else
      force_as(c, false, stretch, sums + row);
  }
}

#define VECTOR_LOOPS                                                                               \
  { convert, convert_targets, bundle, touches, search, relate, weigh, sum_density, sum_force }
