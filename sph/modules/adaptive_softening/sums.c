#include "sph/gravity/vector/softening.h"
#include "sph/loops/vector/pairs.h"
#include "sph/modules/adaptive_softening/adaptive_softening.h"

/* A target counts in these sums, so its copies that pad the list must be told from it. */
SPECIALISED vec masses_without_padding(const struct targets *targets, size_t k, vec masses) {
  const float *entries[ROWS];
  for (size_t row = 0; row < ROWS; row++)
    entries[row] = (const float *)(targets->lists[row] + k);
  vec_bits padding;
  for (size_t lane = 0; lane < LANES; lane++)
    padding[lane] = (int32_t)targets->offsets[lane / QUAD];
  return only_where((vec_bits)rows_at(entries) != padding, masses);
}

/* d (q softened_depth_at(q)) / dq, which is (1 - q)^5 times a quadratic. */
static inline vec shallowing_at(vec q) {
  const vec rest = 1 - q, square = rest * rest;
  return square * square * rest * multiply_add(multiply_add(q, splat(24), splat(15)), q, splat(3));
}

SPECIALISED void sum_responses(const struct loop_constants *c, bool usual, struct stretch stretch,
                               struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  vec shallowing = splat(0), slope = splat(0);
  for (size_t k = stretch.first; k < stretch.end; k += QUAD) {
    const struct geometry at = geometry_at(&stretch, &targets, k);
    const vec mass =
        masses_without_padding(&targets, k, neighbours_at(&stretch, &targets, k, &at).mass);
    const vec q = vec_min(at.distance * targets.gas.per_support, splat(1));
    shallowing = multiply_add(mass, shallowing_at(q), shallowing);
    slope = multiply_add(q, shape_at(c, usual, 1 - q).fall, slope);
  }
  store_totals(sums, 0, 1, shallowing, slope * fall_unit(c), splat(0), splat(0));
}

/* Of a unit mass. */
struct softened {
  vec pull, depth;
};

/* Beyond the support its bits are Newton's, so that a neighbour there changes no correction. */
static inline struct softened softened_at(const struct geometry *at, vec per_support) {
  const vec per_length = vec_min(at->per_distance, per_support);
  const vec q = choose(per_support < at->per_distance, at->distance * per_support, splat(1));
  return (struct softened){softened_pull_at(q) * q * per_length * per_length,
                           softened_depth_at(q) * per_length};
}

static inline vec within_limits(const struct adaptive_softening *limits, vec per_support) {
  return vec_min(vec_max(per_support, splat(1 / limits->most)), splat(1 / limits->least));
}

/* z W' over G m */
SPECIALISED vec responding_pull(const struct loop_constants *c, bool usual, const struct gas *gas,
                                const vec *fields, vec distance) {
  const vec fall = shape_at(c, usual, depth_at(distance, gas->per_support)).fall;
  return fields[RESPONSE] * fall * (fall_unit(c) * gas->per_support * gas->per_support);
}

SPECIALISED void sum_corrections(const struct loop_constants *c, bool usual, struct stretch stretch,
                                 struct loop_sums *sums) {
  const struct adaptive_softening *limits = c->module_values;
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  vec own[ROUND_UP_FIELDS(SHARED_FIELDS)];
  target_fields(&stretch, &targets, SHARED_FIELDS, own);
  const vec per_own = within_limits(limits, i.per_support), per_tree = 1 / own[TREE_SUPPORT];
  const vec per_mass = 1 / i.mass;
  struct geometry geometries[LONGEST_LIST / QUAD];
  measure_stretch(&stretch, &targets, geometries);

  struct vec3 acceleration = {splat(0), splat(0), splat(0)};
  vec potential = splat(0);
  const struct geometry *at = geometries;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, at++) {
    const struct gas j = neighbours_at(&stretch, &targets, k, at);
    vec other[ROUND_UP_FIELDS(SHARED_FIELDS)];
    neighbour_fields(&stretch, &targets, k, SHARED_FIELDS, other);
    const struct softened of_i = softened_at(at, per_own), of_tree = softened_at(at, per_tree);
    const struct softened of_j = softened_at(at, within_limits(limits, j.per_support));
    const vec mass = masses_without_padding(&targets, k, j.mass);
    const vec pull = mass * ((of_i.pull + of_j.pull) * 0.5F - of_tree.pull) +
                     responding_pull(c, usual, &i, own, at->distance) +
                     responding_pull(c, usual, &j, other, at->distance) * (mass * per_mass);
    acceleration = add_scaled(acceleration, at->away, -pull);
    potential -= mass * ((of_i.depth + of_j.depth) * 0.5F - of_tree.depth);
  }
  store_totals(sums, 0, 1, acceleration.x, acceleration.y, acceleration.z, potential);
}

DEFINE_SUMS(adaptive_softening_response, sum_responses)
DEFINE_SUMS(adaptive_softening_correction, sum_corrections)
