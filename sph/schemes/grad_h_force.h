/* The pressure and viscosity that `minimal` and `sphenix` share, for a vector of pairs. */
#pragma once

#include "sph/loops/vector/pairs.h"

struct grad_h_pair {
  vec receding, parting;      /* v_ij . e, without and with the Hubble flow */
  vec density_ratio;          /* rho_i / rho_j */
  vec share_i, share_j;       /* of rho_i + rho_j */
  vec pressure_i, pressure_j; /* P / rho */
  vec plain_i;                /* -W'_i / rho_i */
  vec gradient_i, gradient_j; /* -m_j f W' / rho */
};

/* `grad_h_i` and `grad_h_j` are the masses g. Gradients are in units of fall_unit(). */
SPECIALISED struct grad_h_pair grad_h_pair(const struct loop_constants *c, bool usual,
                                           const struct gas *i, const struct gas *j,
                                           const struct geometry *at, vec grad_h_i, vec grad_h_j) {
  const vec per_kernel_mass_j = 1 / j->kernel_mass;
  const vec plain_i = shape_at(c, usual, depth_at(at->distance, i->per_support)).fall *
                      (i->per_support / i->kernel_mass);
  const vec plain_j = shape_at(c, usual, depth_at(at->distance, j->per_support)).fall *
                      (j->per_support * per_kernel_mass_j);
  const vec ratio =
      i->kernel_mass * per_kernel_mass_j * volume_ratio(c, usual, j->support * i->per_support);
  const vec share_j = 1 / (1 + ratio), receding = receding_speed(i, j, at);
  return (struct grad_h_pair){
      .receding = receding,
      .parting = with_hubble_flow(c, usual, receding, at),
      .density_ratio = ratio,
      .share_i = ratio * share_j,
      .share_j = share_j,
      .pressure_i = pressure_per_density_of(c, i),
      .pressure_j = pressure_per_density_of(c, j),
      .plain_i = plain_i,
      .gradient_i = (j->mass - grad_h_i) * plain_i,
      .gradient_j = j->mass * multiply_add(grad_h_j, -1 / i->mass, splat(1)) * plain_j,
  };
}

/* -m_j Z G. `strength` is (alpha_i + alpha_j) (B_i + B_j). */
static inline vec viscous_push(const struct grad_h_pair *pair, vec strength, vec closing,
                               vec signal) {
  const vec gradient =
      multiply_add(pair->gradient_i, pair->share_i, pair->gradient_j * pair->share_j);
  return strength * -0.125F * closing * signal * vec_max(gradient, splat(0));
}

struct grad_h_sums {
  struct vec3 acceleration;
  vec cooling;
};

static inline void add_pressure_and_viscosity(struct grad_h_sums *sums,
                                              const struct grad_h_pair *pair, struct vec3 away,
                                              vec viscous) {
  const vec own = pair->pressure_i * pair->gradient_i;
  const vec push = multiply_add(pair->pressure_j, pair->gradient_j, own) + viscous;
  sums->acceleration = add_scaled(sums->acceleration, away, push);
  sums->cooling =
      multiply_add(pair->receding, own, multiply_add(pair->parting, viscous * 0.5F, sums->cooling));
}

/* In the order that adopt_forces() expects, followed by the divergence that H is to follow. */
static inline void store_grad_h_sums(const struct loop_constants *c, const struct grad_h_sums *from,
                                     vec divergence, struct loop_sums *sums) {
  const struct vec3 a = from->acceleration;
  store_totals(sums, 0, fall_unit(c), a.x, a.y, a.z, -from->cooling);
  store_totals(sums, 4, fall_unit(c), divergence, divergence, divergence, divergence);
}
