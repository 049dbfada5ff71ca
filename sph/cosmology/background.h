/* The smooth universe of the section Cosmology, in the run's units. */
#pragma once

#include "sph/params/params.h"

/* 100 km/s/Mpc */
double hubble_unit(const struct unit_system *units);

static inline double omega_matter(const struct cosmology *cosmology) {
  return cosmology->omega_cdm + cosmology->omega_b;
}

static inline double omega_curvature(const struct cosmology *cosmology) {
  return 1 - omega_matter(cosmology) - cosmology->omega_r - cosmology->omega_lambda;
}

/* NaN where the universe does not reach that size. */
double background_hubble(const struct params *params, double log_scale);
double background_critical_density(const struct params *params, double log_scale);

/* The mean spacing that particles of this mass would have, if all matter were made of them. */
double background_spacing(const struct params *params, double mass);

/* These two serve outputs, and their last bits may differ between machines. The second gives at
 * most a little more than the run's end. */
double background_age(const struct params *params, double log_scale);
double background_log_scale_at(const struct params *params, double age);

/* A point on the run's time line, as outputs show it. */
struct moment {
  double time; /* with cosmology, the age of the universe */
  double scale_factor, redshift;
};

struct moment moment_at(const struct params *params, double on_time_line);
