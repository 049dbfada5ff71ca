#include "sph/schemes/grad_h_force.h"
#include "sph/schemes/minimal/minimal.h"

SPECIALISED void sum_forces(const struct loop_constants *c, bool usual, struct stretch stretch,
                            struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  struct geometry geometries[LONGEST_LIST / QUAD];
  measure_stretch(&stretch, &targets, geometries);

  struct grad_h_sums forces = {.cooling = splat(0)};
  vec divergence = splat(0), fastest = splat(0);
  const float alphas = 2 * c->scheme[ALPHA];
  const struct geometry *at = geometries;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, at++) {
    const struct gas j = neighbours_at(&stretch, &targets, k, at);
    const struct grad_h_pair pair =
        grad_h_pair(c, usual, &i, &j, at, i.values[GRAD_H], j.values[GRAD_H]);
    const vec closing = vec_min(pair.parting, splat(0));
    const vec strength = alphas * (i.values[BALSARA] + j.values[BALSARA]);
    add_pressure_and_viscosity(
        &forces, &pair, at->away,
        viscous_push(&pair, strength, closing, viscous_signal(c, usual, &i, &j, closing)));
    divergence = multiply_add(pair.gradient_i * pair.density_ratio, pair.receding, divergence);
    fastest = vec_max(fastest, signal_speed(&i, &j, closing));
  }
  store_grad_h_sums(c, &forces, divergence, sums);
  store_maxima(sums, fastest, fastest);
}

DEFINE_SUMS(minimal_force, sum_forces)
