/* The smooth universe of the section Cosmology, in the run's units. */
#pragma once

struct cosmology {
  double h, a_begin, a_end;
  double omega_cdm, omega_b, omega_lambda, omega_r, w_0, w_a;
  double hubble, gravitational_constant; /* H0 and G, which follow from the units */
};

static inline double omega_matter(const struct cosmology *cosmology) {
  return cosmology->omega_cdm + cosmology->omega_b;
}

static inline double omega_curvature(const struct cosmology *cosmology) {
  return 1 - omega_matter(cosmology) - cosmology->omega_r - cosmology->omega_lambda;
}

/* NaN where the universe does not reach that size. */
double background_hubble(const struct cosmology *cosmology, double log_scale);
double background_critical_density(const struct cosmology *cosmology, double log_scale);

/* The mean spacing that particles of this mass would have, if all matter were made of them. */
double background_spacing(const struct cosmology *cosmology, double mass);

/* These two serve outputs, and their last bits may differ between machines. The second gives at
 * most a little more than the run's end. */
double background_age(const struct cosmology *cosmology, double log_scale);
double background_log_scale_at(const struct cosmology *cosmology, double age);
