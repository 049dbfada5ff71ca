#include "sph/schemes/grad_h_force.h"
#include "sph/schemes/sphenix/sphenix.h"

SPECIALISED void sum_gradients(const struct loop_constants *c, bool usual, struct stretch stretch,
                               struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  vec laplacian = splat(0), fastest = splat(0), greatest_alpha = splat(0);
  for (size_t k = stretch.first; k < stretch.end; k += QUAD) {
    const struct geometry at = geometry_at(&stretch, &targets, k);
    const struct gas j = neighbours_at(&stretch, &targets, k, &at);
    const vec closing =
        vec_min(with_hubble_flow(c, usual, receding_speed(&i, &j, &at), &at), splat(0));
    const vec_bits inside = at.distance < i.support;
    fastest = vec_max(fastest, only_where(inside, signal_speed(&i, &j, closing)));
    greatest_alpha = vec_max(greatest_alpha, only_where(inside, j.values[ALPHA_SO_FAR]));

    const vec fall = shape_at(c, usual, depth_at(at.distance, i.per_support)).fall;
    const vec slope = (j.values[ENERGY] - i.values[ENERGY]) * at.per_distance;
    laplacian += only_where(at.distance > 0, slope * fall * volume_of(c, usual, &i, &j));
  }
  store_totals(sums, LAPLACIAN_SUM, 2 * fall_unit(c), laplacian, laplacian, laplacian, laplacian);
  store_maxima(sums, fastest, greatest_alpha);
}

/* The speed of the conduction, U. */
static inline vec conduction_speed(const struct grad_h_pair *pair, vec kappa_i, vec kappa_j) {
  const vec pressure_i = pair->pressure_i * pair->share_i; /* over rho_i + rho_j */
  const vec pressure_j = pair->pressure_j * pair->share_j;
  const vec kappa = multiply_add(pressure_i, kappa_i, pressure_j * kappa_j) /
                    vec_max(pressure_i + pressure_j, splat(1e-37F));
  return kappa * 0.5F * (vec_sqrt(2 * vec_abs(pressure_i - pressure_j)) + vec_abs(pair->parting));
}

SPECIALISED void sum_forces(const struct loop_constants *c, bool usual, struct stretch stretch,
                            struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  vec own[FORCE_FIELDS];
  target_fields(&stretch, &targets, FORCE_FIELDS, own);
  struct geometry geometries[LONGEST_LIST / QUAD];
  measure_stretch(&stretch, &targets, geometries);

  struct grad_h_sums forces = {.cooling = splat(0)};
  vec divergence = splat(0);
  const struct geometry *at = geometries;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, at++) {
    const struct gas j = neighbours_at(&stretch, &targets, k, at);
    vec other[FORCE_FIELDS];
    neighbour_fields(&stretch, &targets, k, FORCE_FIELDS, other);
    const struct grad_h_pair pair = grad_h_pair(c, usual, &i, &j, at, own[GRAD_H], other[GRAD_H]);
    const vec closing = vec_min(pair.parting, splat(0));
    const vec strength = (own[ALPHA] + other[ALPHA]) * (own[BALSARA] + other[BALSARA]);
    add_pressure_and_viscosity(
        &forces, &pair, at->away,
        viscous_push(&pair, strength, closing, viscous_signal(c, usual, &i, &j, closing)));

    const vec flow = (i.values[ENERGY] - j.values[ENERGY]) *
                     vec_max(pair.gradient_i + pair.gradient_j, splat(0));
    forces.cooling =
        multiply_add(conduction_speed(&pair, own[KAPPA], other[KAPPA]), flow, forces.cooling);
    divergence =
        multiply_add(j.mass * pair.plain_i * pair.density_ratio, pair.receding, divergence);
  }
  store_grad_h_sums(c, &forces, divergence, sums);
  store_maxima(sums, splat(0), splat(0));
}

DEFINE_SUMS(sphenix_gradient, sum_gradients)
DEFINE_SUMS(sphenix_force, sum_forces)
