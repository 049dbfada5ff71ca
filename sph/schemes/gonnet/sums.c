/* docs/equations.md derives these forms, in which no power of H can overflow a float. */
#include "sph/loops/vector/pairs.h"
#include "sph/schemes/gonnet/gonnet.h"

/* -(dW_i/dr + dW_j/dr) / (rho_i + rho_j). `volumes` is (H_i / H_j)^d. */
static inline vec mean_gradient(const struct gas *i, const struct gas *j, vec fall_i, vec fall_j,
                                vec volumes) {
  return multiply_add(fall_j * j->per_support, volumes, fall_i * i->per_support) /
         multiply_add(j->kernel_mass, volumes, i->kernel_mass);
}

/* Pi (rho_i + rho_j) (B_i + B_j) / 4 */
static inline vec viscosity(const struct gas *i, const struct gas *j, float alpha, vec closing,
                            vec signal) {
  const vec quarter = splat(-alpha / 4);
  const vec strength =
      multiply_add(quarter, j->values[SHOWN_BALSARA], quarter * i->values[SHOWN_BALSARA]);
  return strength * closing * signal;
}

SPECIALISED void sum_forces(const struct loop_constants *c, bool usual, struct stretch stretch,
                            struct loop_sums *sums) {
  const struct targets targets = targets_of(&stretch);
  const struct gas i = targets.gas;
  struct geometry geometries[LONGEST_LIST / QUAD];
  measure_stretch(&stretch, &targets, geometries);

  struct vec3 acceleration = {splat(0), splat(0), splat(0)};
  vec cooling = splat(0), fastest = splat(0);
  const float alpha = c->scheme[ALPHA];
  const struct geometry *pair = geometries;
  for (size_t k = stretch.first; k < stretch.end; k += QUAD, pair++) {
    const vec fall_i = shape_at(c, usual, depth_at(pair->distance, i.per_support)).fall;
    const vec fall_j = shape_at(c, usual, depth_at(pair->distance, pair->per_support)).fall;
    const vec volumes = volume_ratio(c, usual, i.support * pair->per_support);
    const struct gas j = neighbours_at(&stretch, &targets, k, pair);
    const vec gradient = mean_gradient(&i, &j, fall_i, fall_j, volumes);
    const vec receding = receding_speed(&i, &j, pair);
    const vec parting = with_hubble_flow(c, usual, receding, pair);
    const vec closing = vec_min(parting, splat(0));
    fastest = vec_max(fastest, signal_speed(&i, &j, closing));

    const vec signal = viscous_signal(c, usual, &i, &j, closing);
    const vec viscous = viscosity(&i, &j, alpha, closing, signal) * gradient;
    const vec own_pressure = i.values[PRESSURE_TERM] * fall_i;
    const vec pressure = multiply_add(j.values[PRESSURE_TERM], fall_j, own_pressure);
    acceleration = add_scaled(acceleration, pair->away, j.mass * (pressure + viscous));
    cooling =
        multiply_add(j.mass * receding, multiply_add(viscous, splat(0.5F), own_pressure), cooling);
    if (!usual && c->expansion != 0)
      cooling = multiply_add(j.mass * (parting - receding), viscous * 0.5F, cooling);
  }
  store_totals(sums, 0, fall_unit(c), acceleration.x, acceleration.y, acceleration.z, -cooling);
  store_maxima(sums, fastest, fastest);
}

DEFINE_SUMS(gonnet_force, sum_forces)
