/* The density loop's sums over the neighbours of a quad of particles. */
#pragma once

#include "sph/loops/vector/pairs.h"

static void relate(const struct stretch *stretch, struct relations *relations) {
  const float *records = (const float *)stretch->records;
  for (size_t row = 0; row < QUAD; row += ROWS) {
    struct stretch rows = *stretch;
    rows.lists += row;
    const struct targets i = targets_of(&rows);
    const size_t lane = row * QUAD;
    struct relations *to = relations;
    for (size_t k = stretch->first, end = stretch->end; k < end; k += QUAD, to++) {
      vec place[4];
      vec motion[4];
      load_eight(records, i.lists, k, place, motion);
      const struct vec3 apart = difference(i.position, vec3_of(place));
      const vec distance = vec_sqrt(dot(apart, apart));
      const struct vec3 relative = difference(i.gas.velocity, vec3_of(motion));
      const struct vec3 turning = cross(relative, apart);
      store(to->distance + lane, distance);
      store(to->mass + lane, motion[3]);
      store(to->mass_per_distance + lane, per_distance(motion[3], distance));
      store(to->receding + lane, dot(relative, apart));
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
      coincident += only_where(distance == 0, splat(1));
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
      const vec pull = shape.fall * load(j->mass_per_distance + lane);
      divergence = multiply_add(pull, load(j->receding + lane), divergence);
      curl.x = multiply_add(pull, load(j->turning[0] + lane), curl.x);
      curl.y = multiply_add(pull, load(j->turning[1] + lane), curl.y);
      curl.z = multiply_add(pull, load(j->turning[2] + lane), curl.z);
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
