/* The SPH sums over one particle's neighbours, written once for every path. docs/equations.md
 * derives these forms, in which no power of H can overflow a float. */
#pragma once

#include "sph/loops/vector_loops.h"
#include "sph/loops/vector_math.h"

/* w(q), and the kernel's fall -w'(q), which is never negative. */
struct shape {
  vec w, fall;
};

static inline struct shape cubic_spline(vec q) {
  const vec outer = vec_max(1 - q, splat(0));
  const vec inner = vec_max(multiply_add(q, splat(-2), splat(1)), splat(0));
  const vec outer_squared = outer * outer;
  const vec inner_squared = inner * inner;
  return (struct shape){multiply_add(inner_squared, inner * -0.5F, outer_squared * outer),
                        3 * (outer_squared - inner_squared)};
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
  q = vec_min(q, splat(1));
  vec value = splat(0);
  vec slope = splat(0);
  for (uint32_t k = c->terms; k-- > 0;) {
    slope = multiply_add(slope, q, value);
    value = multiply_add(value, q, splat(c->factor[k]));
  }
  const struct shape fade = truncated_power(1, q, c->power);
  return (struct shape){fade.w * value, fade.fall * value - fade.w * slope};
}

/* `usual` stands for the cubic spline in 3D, which gets loops of its own. */
SPECIALISED struct shape shape_at(const struct loop_constants *c, bool usual, vec q) {
  if (usual || c->cubic)
    return cubic_spline(q);
  return c->spline ? any_spline(c, q) : wendland(c, q);
}

static inline bool is_usual(const struct loop_constants *c) {
  return c->cubic && c->dimension == 3;
}

SPECIALISED struct weight_sums weigh_as(const struct loop_constants *c, bool usual,
                                        struct neighbours list, float support) {
  const vec per_support = splat(1 / support);
  vec weight = splat(0);
  vec slope = splat(0);
  for (size_t k = 0; k < list.count; k += LANES) {
    const vec squared = load(list.distance_squared + k);
    const vec q = squared * per_support * inverse_root(squared);
    const struct shape shape = shape_at(c, usual, q);
    weight += shape.w;
    slope = multiply_add(q, shape.fall, slope);
  }
  float sums[4];
  sum_lanes((vec[]){weight, slope, weight, slope}, sums);
  return (struct weight_sums){sums[0], sums[1]};
}

static struct weight_sums weigh(const struct loop_constants *c, const struct neighbours *list,
                                float support) {
  return is_usual(c) ? weigh_as(c, true, *list, support) : weigh_as(c, false, *list, support);
}

SPECIALISED void density_as(const struct loop_constants *c, bool usual, const float *records,
                            struct neighbours list, const struct record *target, float support,
                            struct density_sums *out) {
  vec per_distances[LONGEST_LIST / LANES];
  for (size_t k = 0; k < list.count; k += LANES)
    per_distances[k / LANES] = inverse_root(load(list.distance_squared + k));

  const struct vec3 position = splat3(target->position);
  const struct vec3 velocity = splat3(target->velocity);
  const vec per_support = splat(1 / support);
  vec weight = splat(0), slope = splat(0), mass_weight = splat(0), mass_slope = splat(0);
  vec divergence = splat(0);
  struct vec3 curl = {splat(0), splat(0), splat(0)};
  for (size_t k = 0; k < list.count; k += LANES) {
    vec place[4];
    vec motion[4];
    load_eight(records, list.offset + k, place, motion);
    const vec mass = motion[3];
    const vec squared = load(list.distance_squared + k);
    const vec per_distance = per_distances[k / LANES];
    const vec q = squared * per_support * per_distance;
    const struct shape shape = shape_at(c, usual, q);
    const vec mass_fall = mass * shape.fall;
    weight += shape.w;
    slope = multiply_add(q, shape.fall, slope);
    mass_weight = multiply_add(mass, shape.w, mass_weight);
    mass_slope = multiply_add(q, mass_fall, mass_slope);

    const struct vec3 apart = minus(position, place);
    const struct vec3 relative = minus(velocity, motion);
    const struct vec3 turning = cross(relative, apart);
    const vec gradient = mass_fall * per_distance;
    divergence = multiply_add(gradient, dot(relative, apart), divergence);
    curl.x = multiply_add(gradient, turning.x, curl.x);
    curl.y = multiply_add(gradient, turning.y, curl.y);
    curl.z = multiply_add(gradient, turning.z, curl.z);
  }
  float sums[8];
  sum_lanes((vec[]){weight, slope, mass_weight, mass_slope}, sums);
  sum_lanes((vec[]){divergence, curl.x, curl.y, curl.z}, sums + 4);
  *out = (struct density_sums){
      {sums[0], sums[1]}, {sums[2], sums[3]}, sums[4], {sums[5], sums[6], sums[7]}};
}

static void sum_density(const struct loop_constants *c, const struct record *records,
                        const struct neighbours *list, const struct record *target, float support,
                        struct density_sums *sums) {
  if (is_usual(c))
    density_as(c, true, (const float *)records, *list, target, support, sums);
  else
    density_as(c, false, (const float *)records, *list, target, support, sums);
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

/* Where a vector of neighbours lies, as seen from the target. */
struct geometry {
  struct vec3 away; /* the unit vector from the neighbour */
  vec distance, per_support;
};

static inline struct geometry geometry_of(const float *records, const uint32_t *offsets,
                                          struct vec3 position) {
  vec place[4];
  load_four(records, offsets, place);
  const struct vec3 apart = minus(position, place);
  const vec squared = dot(apart, apart);
  const vec per_distance = inverse_root(squared);
  return (struct geometry){scaled(apart, per_distance), squared * per_distance, 1 / place[3]};
}

SPECIALISED void force_as(const struct loop_constants *c, bool usual, const float *records,
                          struct neighbours list, const struct record *i, struct force_sums *out) {
  /* In one loop, the chain from a record to its force would be too long for the processor to
   * overlap with the next. */
  struct geometry geometries[LONGEST_LIST / LANES];
  const struct vec3 position = splat3(i->position);
  for (size_t k = 0; k < list.count; k += LANES)
    geometries[k / LANES] = geometry_of(records, list.offset + k, position);

  const struct vec3 velocity = splat3(i->velocity);
  const vec per_support_i = splat(1 / i->support);
  const vec quarter_alpha = splat(-c->viscosity_alpha / 4);
  struct vec3 acceleration = {splat(0), splat(0), splat(0)};
  vec energy_rate = splat(0);
  vec fastest = splat(0);
  for (size_t k = 0; k < list.count; k += LANES) {
    const struct geometry *j = &geometries[k / LANES];
    const vec fall_i = shape_at(c, usual, j->distance * per_support_i).fall;
    const vec fall_j = shape_at(c, usual, j->distance * j->per_support).fall;
    const vec volumes = volume_ratio(c, usual, i->support * j->per_support);

    vec motion[4];
    vec state[4];
    load_eight(records + 4, list.offset + k, motion, state);
    const vec mass_j = motion[3], kernel_mass_j = state[0], pressure_j = state[1];
    const vec sound_speed_j = state[2], balsara_j = state[3];

    /* -(dW_i/dr + dW_j/dr) / (rho_i + rho_j) */
    const vec gradient = multiply_add(fall_j * j->per_support, volumes, fall_i * per_support_i) /
                         multiply_add(kernel_mass_j, volumes, splat(i->kernel_mass));
    const vec receding = dot(minus(velocity, motion), j->away);
    const vec closing = vec_min(receding, splat(0));
    const vec signal = multiply_add(closing, splat(-3), i->sound_speed + sound_speed_j);
    fastest = vec_max(fastest, signal);
    const vec viscosity = quarter_alpha * (i->balsara + balsara_j) * closing * signal * gradient;

    const vec own_pressure = i->pressure_term * fall_i;
    const vec push = mass_j * (multiply_add(pressure_j, fall_j, own_pressure) + viscosity);
    acceleration.x = multiply_add(push, j->away.x, acceleration.x);
    acceleration.y = multiply_add(push, j->away.y, acceleration.y);
    acceleration.z = multiply_add(push, j->away.z, acceleration.z);
    const vec heating = multiply_add(viscosity, splat(0.5F), own_pressure);
    energy_rate = multiply_add(-(mass_j * receding), heating, energy_rate);
  }
  float sums[4];
  sum_lanes((vec[]){acceleration.x, acceleration.y, acceleration.z, energy_rate}, sums);
  *out = (struct force_sums){{sums[0], sums[1], sums[2]}, sums[3], largest_lane(fastest)};
}

static void sum_force(const struct loop_constants *c, const struct record *records,
                      const struct neighbours *list, const struct record *target,
                      struct force_sums *sums) {
  if (is_usual(c))
    force_as(c, true, (const float *)records, *list, target, sums);
  else
    force_as(c, false, (const float *)records, *list, target, sums);
}

#define VECTOR_LOOPS                                                                               \
  { enlist, collect, narrow, search, weigh, sum_density, sum_force }
