#include "sph/loops/vector/pairs.h"
#include "sph/schemes/reconstructed/reconstructed.h"

/* What the second pass of the gradient loop needs of a vector of neighbours. */
struct weighted_change {
  struct vec3 offset; /* d times the weight */
  struct vec3 velocity;
  vec energy;
};

/* In two passes, since 18 sums do not fit in the registers. */
SPECIALISED void sum_gradients(const struct loop_constants *c, bool usual, struct stretch stretch,
                               struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  const struct vec3 zero = {splat(0), splat(0), splat(0)};
  struct weighted_change changes[LONGEST_LIST / QUAD], *end = changes;
  struct vec3 squares = zero, products = zero;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, end++) {
    const struct geometry at = geometry_at(&stretch, &targets, k);
    const struct gas j = neighbours_at(&stretch, &targets, k, &at);
    const vec w = shape_at(c, usual, depth_at(at.distance, i.per_support)).w;
    const struct vec3 d = scaled(at.away, -at.distance * i.per_support);
    const struct vec3 offset = scaled(d, w * volume_of(c, usual, &i, &j));
    squares = add_products(squares, offset, d);
    products = add_products(products, (struct vec3){offset.x, offset.x, offset.y},
                            (struct vec3){d.y, d.z, d.z});
    *end = (struct weighted_change){offset, difference(j.velocity, i.velocity),
                                    j.values[ENERGY] - i.values[ENERGY]};
  }
  store_totals(sums, MOMENTS, 1, squares.x, squares.y, squares.z, products.x);
  store_totals(sums, MOMENTS + 4, 1, products.y, products.z, zero.x, zero.x);

  struct vec3 of_vx = zero, of_vy = zero, of_vz = zero, of_u = zero;
  for (const struct weighted_change *change = changes; change < end; change++) {
    of_vx = add_scaled(of_vx, change->offset, change->velocity.x);
    of_vy = add_scaled(of_vy, change->offset, change->velocity.y);
    of_vz = add_scaled(of_vz, change->offset, change->velocity.z);
    of_u = add_scaled(of_u, change->offset, change->energy);
  }
  store_totals(sums, CHANGES, 1, of_vx.x, of_vy.x, of_vz.x, of_u.x);
  store_totals(sums, CHANGES + 4, 1, of_vx.y, of_vy.y, of_vz.y, of_u.y);
  store_totals(sums, CHANGES + 8, 1, of_vx.z, of_vy.z, of_vz.z, of_u.z);
}

static inline struct vec3 times_symmetric(const vec *matrix, struct vec3 a) {
  return (struct vec3){dot((struct vec3){matrix[XX], matrix[XY], matrix[XZ]}, a),
                       dot((struct vec3){matrix[XY], matrix[YY], matrix[YZ]}, a),
                       dot((struct vec3){matrix[XZ], matrix[YZ], matrix[ZZ]}, a)};
}

/* What one particle of a pair contributes, along the unit vector e from j to i. */
struct side {
  struct vec3 gradient;          /* -G / rho */
  vec speed_slope, energy_slope; /* of v . e and of u */
};

SPECIALISED struct side side_of(const struct loop_constants *c, bool usual, const struct gas *gas,
                                const vec *fields, const struct geometry *at) {
  const struct shape shape = shape_at(c, usual, depth_at(at->distance, gas->per_support));
  const vec unit = gas->values[GRADIENT_UNIT];
  const vec corrected = at->distance * gas->per_support * shape.w * unit;
  const vec plain = fall_unit(c) * shape.fall * fields[KERNEL_SHARE] * unit;
  return (struct side){add_scaled(scaled(at->away, plain),
                                  times_symmetric(&fields[CORRECTION], at->away), corrected),
                       dot(times_symmetric(&fields[STRAIN], at->away), at->away),
                       dot(vec3_of(&fields[ENERGY_GRADIENT]), at->away)};
}

/* Van Leer's limiter: the harmonic mean of two slopes, or 0 if they differ in sign. */
static inline vec limited_slope(vec a, vec b) {
  return only_where(a * b > 0, 2 * a * (b / (a + b)));
}

/* How far values are extrapolated: the whole distance, unless a pair is closer than it should be.
 */
static inline vec extrapolation(const struct loop_constants *c, const struct gas *i,
                                const struct gas *j, vec distance) {
  const vec q = distance * vec_min(i->per_support, j->per_support);
  const vec crowding = 5 * vec_max(c->scheme[SPACING] - q, splat(0));
  vec fade = vec_max(multiply_add(-crowding, crowding, splat(1)), splat(0));
  fade *= fade;
  return distance * fade * fade;
}

/* The speed mu <= 0 at which a pair closes, scaled to a smoothing length. */
static inline vec viscous_speed(const struct gas *i, const struct gas *j, vec distance, vec jump) {
  const vec length = (i->support + j->support) * 0.25F;
  return vec_min(jump, splat(0)) *
         (distance * length / multiply_add(distance, distance, 0.01F * length * length));
}

/* Q / rho */
static inline vec viscous_pressure(const struct loop_constants *c, const struct gas *gas, vec mu) {
  return c->scheme[ALPHA] * mu * multiply_add(mu, splat(2), -gas->sound_speed);
}

SPECIALISED void sum_forces(const struct loop_constants *c, bool usual, struct stretch stretch,
                            struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  vec own[FIELDS];
  target_fields(&stretch, &targets, FIELDS, own);
  struct geometry geometries[LONGEST_LIST / QUAD];
  measure_stretch(&stretch, &targets, geometries);

  struct vec3 acceleration = {splat(0), splat(0), splat(0)};
  vec cooling = splat(0), fastest = splat(0);
  const struct geometry *at = geometries;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, at++) {
    const struct gas j = neighbours_at(&stretch, &targets, k, at);
    vec other[FIELDS];
    neighbour_fields(&stretch, &targets, k, FIELDS, other);
    const struct side side_i = side_of(c, usual, &i, own, at);
    const struct side side_j = side_of(c, usual, &j, other, at);

    const vec reach = extrapolation(c, &i, &j, at->distance);
    const vec receding = receding_speed(&i, &j, at);
    const vec speed_jump =
        multiply_add(-reach, limited_slope(side_i.speed_slope, side_j.speed_slope), receding);
    const vec energy_jump =
        multiply_add(-reach, limited_slope(side_i.energy_slope, side_j.energy_slope),
                     i.values[ENERGY] - j.values[ENERGY]);
    const vec mu = viscous_speed(&i, &j, at->distance, speed_jump);
    fastest = vec_max(fastest, signal_speed(&i, &j, vec_min(receding, splat(0))));

    /* rho_j / rho_i */
    const vec contrast = j.kernel_mass * (1 / i.kernel_mass) *
                         volume_ratio(c, usual, vec_max(i.support * j.per_support, splat(1e-6F)));
    /* -m_j G / rho_i */
    const struct vec3 gradient =
        scaled(add_scaled(side_i.gradient, side_j.gradient, contrast), j.mass * 0.5F);
    const vec pressure_i = pressure_per_density_of(c, &i);
    const vec pressure_j = pressure_per_density_of(c, &j);
    const vec own_push = (pressure_i + viscous_pressure(c, &i, mu)) / contrast;
    acceleration =
        add_scaled(acceleration, gradient, own_push + pressure_j + viscous_pressure(c, &j, mu));
    cooling = multiply_add(own_push, dot(difference(i.velocity, j.velocity), gradient), cooling);

    const vec per_mean_density = 2 / (1 + contrast); /* times rho_i */
    const vec speed =
        vec_sqrt(vec_abs(multiply_add(-contrast, pressure_j, pressure_i)) * per_mean_density);
    const vec area = vec_abs(dot(gradient, at->away)) * per_mean_density;
    cooling = multiply_add(c->scheme[CONDUCTIVITY] * speed * area, energy_jump, cooling);
  }
  store_totals(sums, 0, 1, acceleration.x, acceleration.y, acceleration.z, -cooling);
  store_maxima(sums, fastest, fastest);
}

DEFINE_SUMS(reconstructed_gradient, sum_gradients)
DEFINE_SUMS(reconstructed_force, sum_forces)
