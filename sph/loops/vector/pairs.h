/* What a scheme writes its sums with. A vector has ROWS targets, and QUAD neighbours of each. */
#pragma once

#include "sph/loops/vector/kernel.h"

/* A particle in each lane. */
struct gas {
  struct vec3 velocity;
  vec mass, kernel_mass; /* rho is the kernel's norm times kernel_mass / H^d */
  vec support, per_support;
  vec sound_speed, values[SOURCE_VALUES];
};

struct targets {
  const uint32_t *lists[ROWS];
  uint32_t offsets[ROWS]; /* of their own records */
  struct vec3 position;
  struct gas gas;
};

static inline struct gas gas_of(const vec motion[4], const vec state[4], vec support,
                                vec per_support) {
  return (struct gas){vec3_of(motion), motion[3],           state[0], support, per_support,
                      state[1],        {state[2], state[3]}};
}

/* Four floats of each target, which fill its row. */
SPECIALISED void load_own(const float *records, const uint32_t offsets[ROWS], vec columns[4]) {
  const uint32_t *own[ROWS];
  for (size_t row = 0; row < ROWS; row++)
    own[row] = &offsets[row];
  const vec rows = load_rows(records, own, 0);
  transpose(rows, rows, rows, rows, columns);
}

SPECIALISED struct targets targets_of(const struct stretch *stretch) {
  struct targets targets;
  for (size_t row = 0; row < ROWS; row++) {
    targets.lists[row] = stretch->lists[row].offset;
    targets.offsets[row] = stretch->lists[row].target * RECORD_FLOATS;
  }
  vec rows[3][4];
#pragma GCC unroll 3
  for (size_t k = 0; k < 3; k++)
    load_own((const float *)stretch->records + 4 * k, targets.offsets, rows[k]);
  targets.position = vec3_of(rows[0]);
  targets.gas = gas_of(rows[1], rows[2], rows[0][3], 1 / rows[0][3]);
  return targets;
}

/* Finite at no distance, where it multiplies an offset of 0. */
static inline vec per_distance(vec x, vec distance) {
  return x / vec_max(distance, splat(1e-19F));
}

/* Where a vector of neighbours lies, as seen from their targets. */
struct geometry {
  struct vec3 away;           /* the unit vector from the neighbour, or 0 */
  vec distance, per_distance; /* the second is finite at 0 */
  vec support, per_support;   /* the neighbour's */
};

/* Of the lists' entries `k` to `k` + 3. */
SPECIALISED struct geometry geometry_at(const struct stretch *stretch,
                                        const struct targets *targets, size_t k) {
  vec place[4];
  load_four((const float *)stretch->records, targets->lists, k, place);
  const struct vec3 apart = difference(targets->position, vec3_of(place));
  const vec distance = vec_sqrt(dot(apart, apart)), inverse = per_distance(splat(1), distance);
  return (struct geometry){scaled(apart, inverse), distance, inverse, place[3], 1 / place[3]};
}

/* A pass of its own: in one loop, the chain from a record to its force would be too long for the
 * processor to overlap with the next. */
SPECIALISED void measure_stretch(const struct stretch *stretch, const struct targets *targets,
                                 struct geometry *geometries) {
  for (size_t k = stretch->first; k < stretch->end; k += QUAD)
    *geometries++ = geometry_at(stretch, targets, k);
}

SPECIALISED struct gas neighbours_at(const struct stretch *stretch, const struct targets *targets,
                                     size_t k, const struct geometry *geometry) {
  vec motion[4];
  vec state[4];
  load_eight((const float *)stretch->records + 4, targets->lists, k, motion, state);
  return gas_of(motion, state, geometry->support, geometry->per_support);
}

/* These fill fields[0] to fields[count - 1], which must be among the loop's shared fields. The
 * array needs room for ROUND_UP_FIELDS(count). */
SPECIALISED void target_fields(const struct stretch *stretch, const struct targets *targets,
                               size_t count, vec *fields) {
#pragma GCC unroll 12
  for (size_t first = 0; first < count; first += 4)
    load_own(stretch->fields + field_place(stretch->plane, first), targets->offsets,
             fields + first);
}

SPECIALISED void neighbour_fields(const struct stretch *stretch, const struct targets *targets,
                                  size_t k, size_t count, vec *fields) {
#pragma GCC unroll 12
  for (size_t first = 0; first < count; first += 4)
    load_four(stretch->fields + field_place(stretch->plane, first), targets->lists, k,
              fields + first);
}

#define ROUND_UP_FIELDS(count) (((count) + 3) / 4 * 4)

/* The d-th power of a ratio of supports. Beyond the cap, what it multiplies has long been all that
 * matters. */
SPECIALISED vec volume_ratio(const struct loop_constants *c, bool usual, vec ratio) {
  ratio = vec_min(ratio, splat(1e6F));
  if (usual || c->dimension == 3)
    return ratio * ratio * ratio;
  if (c->dimension == 2)
    return ratio * ratio;
  return ratio;
}

/* m_j / rho_j, in the unit that makes it times w(q_i) the neighbour's share of the kernel. */
SPECIALISED vec volume_of(const struct loop_constants *c, bool usual, const struct gas *i,
                          const struct gas *j) {
  return j->mass / j->kernel_mass * volume_ratio(c, usual, j->support * i->per_support);
}

/* v_ij . e */
static inline vec receding_speed(const struct gas *i, const struct gas *j,
                                 const struct geometry *at) {
  return dot(difference(i->velocity, j->velocity), at->away);
}

/* The same with the Hubble flow, which is what dissipation acts on. */
SPECIALISED vec with_hubble_flow(const struct loop_constants *c, bool usual, vec receding,
                                 const struct geometry *at) {
  return usual || c->expansion == 0 ? receding
                                    : multiply_add(at->distance, splat(c->expansion), receding);
}

static inline vec pressure_per_density_of(const struct loop_constants *c, const struct gas *gas) {
  return c->pressure_per_stiffness * gas->sound_speed * gas->sound_speed;
}

/* Monaghan's, from `closing`, which is min(v.e, 0). */
static inline vec signal_speed(const struct gas *i, const struct gas *j, vec closing) {
  return multiply_add(closing, splat(-3), i->sound_speed + j->sound_speed);
}

/* The part of the signal speed that the artificial viscosity acts with. */
SPECIALISED vec viscous_signal(const struct loop_constants *c, bool usual, const struct gas *i,
                               const struct gas *j, vec closing) {
  return usual || c->linear_viscosity ? signal_speed(i, j, closing) : -3 * closing;
}

/* Adds up each target's lanes of four vectors, into its totals from `first` on. */
static inline void store_totals(struct loop_sums *sums, size_t first, float factor, vec a, vec b,
                                vec c, vec d) {
  store_rows(sums->total + first, sizeof *sums, factor * sum_rows(a, b, c, d));
}

/* The greatest of each target's lanes become its first two maxima. */
static inline void store_maxima(struct loop_sums *sums, vec a, vec b) {
  vec columns[4];
  transpose(a, b, a, b, columns);
  store_rows(sums->maximum, sizeof *sums,
             vec_max(vec_max(columns[0], columns[1]), vec_max(columns[2], columns[3])));
}

/* Defines this path's sum_function `name`, from a function for one vector of targets. */
#define DEFINE_SUMS(name, sum_vector)                                                              \
  void ON_THIS_PATH(name)(const struct loop_constants *c, const struct stretch *whole,             \
                          struct loop_sums *sums) {                                                \
    struct stretch stretch = *whole;                                                               \
    for (size_t row = 0; row < QUAD; row += ROWS, stretch.lists += ROWS) {                         \
      if (is_usual(c) && c->expansion == 0 && c->linear_viscosity)                                 \
        sum_vector(c, true, stretch, sums + row);                                                  \
      else                                                                                         \
        sum_vector(c, false, stretch, sums + row);                                                 \
    }                                                                                              \
  }
