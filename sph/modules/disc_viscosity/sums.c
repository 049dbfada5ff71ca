#include "sph/loops/vector/pairs.h"
#include "sph/modules/disc_viscosity/disc_viscosity.h"

/* -nu W' / rho, in units of fall_unit() */
SPECIALISED vec viscous_gradient(const struct loop_constants *c, bool usual, const struct gas *gas,
                                 const vec *fields, vec distance) {
  const vec viscosity = fields[STRESS_TIME] * gas->sound_speed * gas->sound_speed;
  const vec fall = shape_at(c, usual, depth_at(distance, gas->per_support)).fall;
  return fall * (viscosity * gas->per_support / gas->kernel_mass);
}

SPECIALISED void sum_forces(const struct loop_constants *c, bool usual, struct stretch stretch,
                            struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  vec own[ROUND_UP_FIELDS(SHARED_FIELDS)];
  target_fields(&stretch, &targets, SHARED_FIELDS, own);
  struct geometry geometries[LONGEST_LIST / QUAD];
  measure_stretch(&stretch, &targets, geometries);

  struct vec3 acceleration = {splat(0), splat(0), splat(0)};
  vec work = splat(0), damping = splat(0);
  const struct geometry *at = geometries;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, at++) {
    const struct gas j = neighbours_at(&stretch, &targets, k, at);
    vec other[ROUND_UP_FIELDS(SHARED_FIELDS)];
    neighbour_fields(&stretch, &targets, k, SHARED_FIELDS, other);
    const vec gradient = viscous_gradient(c, usual, &i, own, at->distance) +
                         viscous_gradient(c, usual, &j, other, at->distance);
    const vec parting = with_hubble_flow(c, usual, receding_speed(&i, &j, at), at);
    const vec friction = only_where(at->distance > 0, j.mass * gradient * at->per_distance);
    const vec pull = friction * parting;
    acceleration = add_scaled(acceleration, at->away, -pull);
    work = multiply_add(pull, parting, work);
    damping += friction;
  }
  const float unit = (float)(c->dimension + 2) * fall_unit(c);
  store_totals(sums, ACCELERATION_SUM, unit, acceleration.x, acceleration.y, acceleration.z,
               work * 0.5F);
  store_totals(sums, DAMPING_SUM, unit, damping, damping, damping, damping);
}

DEFINE_SUMS(disc_viscosity_force, sum_forces)
