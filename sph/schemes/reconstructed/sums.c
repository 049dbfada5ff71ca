#include "sph/loops/vector/pairs.h"
#include "sph/schemes/reconstructed/reconstructed.h"

/* Up to a factor, and never 0. */
static inline vec temperature_of(const struct gas *gas) {
  return multiply_add(gas->sound_speed, gas->sound_speed, splat(1e-30F));
}

/* rho_i / rho_j */
SPECIALISED vec density_ratio_of(const struct loop_constants *c, bool usual, const struct gas *i,
                                 const struct gas *j) {
  return i->kernel_mass / j->kernel_mass *
         volume_ratio(c, usual, vec_max(j->support * i->per_support, splat(1e-6F)));
}

/* 1 / X: rho_i / rho_j, as far as it is mild or the temperatures balance it. Weighting with it
 * avoids a surface tension at contacts and dispersion in waves, and leaves shocks sharp. */
static inline vec contact_contrast(const struct gas *i, const struct gas *j, vec density_ratio) {
  const float mild = 1.1F;
  const vec balanced = temperature_of(j) * (1 / temperature_of(i));
  return vec_max(vec_min(balanced, splat(1 / mild)),
                 vec_min(vec_max(balanced, splat(mild)), density_ratio));
}

/* What the second pass of the gradient loop needs of a vector of neighbours. */
struct weighted_change {
  struct vec3 offset; /* d times the weight */
  struct vec3 velocity;
  vec energy;
};

/* In two passes, since 21 sums do not fit in the registers. */
SPECIALISED void sum_gradients(const struct loop_constants *c, bool usual, struct stretch stretch,
                               struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  const struct vec3 zero = {splat(0), splat(0), splat(0)};
  struct weighted_change changes[LONGEST_LIST / QUAD], *end = changes;
  struct vec3 squares = zero, products = zero, centroid = zero;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, end++) {
    const struct geometry at = geometry_at(&stretch, &targets, k);
    const struct gas j = neighbours_at(&stretch, &targets, k, &at);
    const vec w = shape_at(c, usual, depth_at(at.distance, i.per_support)).w;
    const struct vec3 d = scaled(at.away, -at.distance * i.per_support);
    const vec contrast = contact_contrast(&i, &j, density_ratio_of(c, usual, &i, &j));
    const struct vec3 offset = scaled(d, w * j.mass * (1 / i.kernel_mass) * contrast);
    centroid = sum_of(centroid, offset);
    squares = add_products(squares, offset, d);
    products = add_products(products, (struct vec3){offset.x, offset.x, offset.y},
                            (struct vec3){d.y, d.z, d.z});
    *end = (struct weighted_change){offset, difference(j.velocity, i.velocity),
                                    j.values[ENERGY] - i.values[ENERGY]};
  }
  store_totals(sums, MOMENTS, 1, squares.x, squares.y, squares.z, products.x);
  store_totals(sums, MOMENTS + 4, 1, products.y, products.z, zero.x, zero.x);
  store_totals(sums, CENTROID, 1, centroid.x, centroid.y, centroid.z, zero.x);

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

/* What one particle of a pair contributes, with the unit vector e from j to i. */
struct side {
  struct vec3 corrected;         /* -A */
  vec plain;                     /* -B . e, without its grad-h factor */
  vec speed_slope, energy_slope; /* of v . e and of u */
};

SPECIALISED struct side side_of(const struct loop_constants *c, bool usual, const struct gas *gas,
                                const vec *fields, const struct geometry *at) {
  const struct shape shape = shape_at(c, usual, depth_at(at->distance, gas->per_support));
  const vec unit = gas->per_support / gas->kernel_mass;
  return (struct side){scaled(times_symmetric(&fields[CORRECTION], at->away),
                              at->distance * gas->per_support * shape.w * unit),
                       fall_unit(c) * shape.fall * fields[KERNEL_SHARE] * unit,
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

/* No more than the giver holds: the slopes of hot gas nearby would drain cold gas otherwise. */
static inline vec remaining_energy_jump(const struct gas *i, const struct gas *j,
                                        const struct side sides[2], vec reach) {
  const vec own = i->values[ENERGY], other = j->values[ENERGY];
  const vec slope = limited_slope(sides[0].energy_slope, sides[1].energy_slope);
  return vec_min(vec_max(multiply_add(-reach, slope, own - other), -other), own);
}

/* The speed mu <= 0 at which a pair closes, scaled to a smoothing length. */
static inline vec viscous_speed(const struct gas *i, const struct gas *j, vec distance, vec jump) {
  const vec length = (i->support + j->support) * 0.25F;
  return vec_min(jump, splat(0)) *
         (distance * length / multiply_add(distance, distance, 0.01F * length * length));
}

/* Q / rho */
SPECIALISED vec viscous_pressure(const struct loop_constants *c, bool usual, const struct gas *gas,
                                 vec mu) {
  const vec linear = usual || c->linear_viscosity ? gas->sound_speed : splat(0);
  return c->scheme[ALPHA] * mu * multiply_add(mu, splat(2), -linear);
}

/* sqrt(|P_i - P_j| / rho), with the mean density */
static inline vec conduction_speed(vec density_ratio, vec pressure_i, vec pressure_j) {
  const vec excess = multiply_add(-density_ratio, pressure_i, pressure_j);
  return vec_sqrt(2 * vec_abs(excess) / (1 + density_ratio));
}

/* -m_j K, as `weight` times a side's corrected gradient, plus `plain` along e. */
struct gradient {
  vec weight, plain;
  vec central; /* its component along e, if that is positive */
};

/* m_j - g_i. Without a limit, it makes the forces among very unequal masses too stiff to follow. */
static inline vec corrected_mass(vec mass, vec grad_h_mass) {
  const vec most = 8 * mass;
  return mass - vec_min(vec_max(grad_h_mass, -most), most);
}

/* The plain gradient keeps the entropy only without a contrast, so it takes just a strong one. */
static inline struct gradient gradient_of(const struct side *side, const struct geometry *at,
                                          vec mass, vec grad_h_mass, vec contrast) {
  const float least = 1.5F;
  const vec strong = vec_max(contrast * (1 / least), vec_min(contrast * least, splat(1)));
  const vec weight = mass * contrast,
            plain = corrected_mass(mass, grad_h_mass) * strong * side->plain;
  const vec central = multiply_add(weight, dot(side->corrected, at->away), plain);
  return (struct gradient){weight, plain, vec_max(central, splat(0))};
}

struct force_sums {
  struct vec3 acceleration;
  vec cooling, divergence, fastest;
};

/* The pressures here are over their own densities. Each acts through its own particle's gradient,
 * so that the heating matches that particle's compression. */
SPECIALISED void add_pair(const struct loop_constants *c, bool usual, const struct gas *i,
                          const struct gas *j, const struct side sides[2],
                          const struct geometry *at, struct force_sums *sums) {
  const vec reach = extrapolation(c, i, j, at->distance);
  const vec receding = receding_speed(i, j, at), parting = with_hubble_flow(c, usual, receding, at);
  const vec speed_jump =
      multiply_add(-reach, limited_slope(sides[0].speed_slope, sides[1].speed_slope), parting);
  const vec energy_jump = remaining_energy_jump(i, j, sides, reach);
  const vec mu = viscous_speed(i, j, at->distance, speed_jump);

  const vec density_ratio = density_ratio_of(c, usual, i, j);
  const vec contrast = contact_contrast(i, j, density_ratio);
  const struct gradient own = gradient_of(&sides[0], at, j->mass, i->values[GRAD_H_MASS], contrast);
  const struct gradient other = gradient_of(
      &sides[1], at, j->mass, j->values[GRAD_H_MASS] * j->mass * (1 / i->mass), 1 / contrast);

  const vec pressure_i = pressure_per_density_of(c, i), pressure_j = pressure_per_density_of(c, j);
  const vec viscous = multiply_add(viscous_pressure(c, usual, i, mu), own.central,
                                   viscous_pressure(c, usual, j, mu) * other.central);
  const vec plain = multiply_add(pressure_i, own.plain, pressure_j * other.plain);
  struct vec3 push = scaled(at->away, plain + viscous);
  push = add_scaled(push, sides[0].corrected, pressure_i * own.weight);
  push = add_scaled(push, sides[1].corrected, pressure_j * other.weight);
  sums->acceleration = sum_of(sums->acceleration, push);

  const vec stretching = dot(difference(i->velocity, j->velocity), sides[0].corrected);
  sums->divergence += multiply_add(own.weight, stretching, own.plain * receding);
  const vec conductance = 0.5F * c->scheme[CONDUCTIVITY] * (own.central + other.central) *
                          conduction_speed(density_ratio, pressure_i, pressure_j);
  sums->cooling += multiply_add(conductance, energy_jump, 0.5F * viscous * parting);
  sums->fastest = vec_max(sums->fastest, signal_speed(i, j, vec_min(parting, splat(0))));
}

SPECIALISED void sum_forces(const struct loop_constants *c, bool usual, struct stretch stretch,
                            struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  vec own[SHARED_FIELDS];
  target_fields(&stretch, &targets, SHARED_FIELDS, own);
  struct geometry geometries[LONGEST_LIST / QUAD];
  measure_stretch(&stretch, &targets, geometries);

  /* A pass of its own, for the same reason as the geometry's. */
  struct side sides[LONGEST_LIST / QUAD][2];
  const size_t count = (stretch.end - stretch.first + QUAD - 1) / QUAD;
  for (size_t n = 0; n < count; n++) {
    const size_t k = stretch.first + n * QUAD;
    const struct gas j = neighbours_at(&stretch, &targets, k, &geometries[n]);
    vec other[SHARED_FIELDS];
    neighbour_fields(&stretch, &targets, k, SHARED_FIELDS, other);
    sides[n][0] = side_of(c, usual, &i, own, &geometries[n]);
    sides[n][1] = side_of(c, usual, &j, other, &geometries[n]);
  }

  struct force_sums forces = {.cooling = splat(0)};
  for (size_t n = 0; n < count; n++) {
    const struct geometry *at = &geometries[n];
    const struct gas j = neighbours_at(&stretch, &targets, stretch.first + n * QUAD, at);
    add_pair(c, usual, &i, &j, sides[n], at, &forces);
  }
  const struct vec3 a = forces.acceleration;
  const vec cooling =
      multiply_add(pressure_per_density_of(c, &i), forces.divergence, forces.cooling);
  store_totals(sums, 0, 1, a.x, a.y, a.z, -cooling);
  store_totals(sums, 4, 1, forces.divergence, splat(0), splat(0), splat(0));
  store_maxima(sums, forces.fastest, forces.fastest);
}

DEFINE_SUMS(reconstructed_gradient, sum_gradients)
DEFINE_SUMS(reconstructed_force, sum_forces)
