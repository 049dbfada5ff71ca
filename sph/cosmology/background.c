#include "sph/cosmology/background.h"

#include "sph/base/elementary.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_roots.h>
#include <math.h>

/* Before this many e-folds back, too little time has passed to count. */
static const int EARLIEST = 30;

double background_hubble(const struct cosmology *c, double log_scale) {
  const double a = portable_exp(log_scale);
  const double dark = portable_exp(3 * (c->w_a * (a - 1) - (1 + c->w_0 + c->w_a) * log_scale));
  const double squared = ((c->omega_r / a + omega_matter(c)) / a + omega_curvature(c)) / (a * a) +
                         c->omega_lambda * dark;
  return c->hubble * sqrt(squared);
}

double background_critical_density(const struct cosmology *cosmology, double log_scale) {
  const double hubble = background_hubble(cosmology, log_scale);
  return 3 * hubble * hubble / (8 * PI * cosmology->gravitational_constant);
}

double background_spacing(const struct cosmology *cosmology, double mass) {
  return portable_pow(mass / (omega_matter(cosmology) * background_critical_density(cosmology, 0)),
                      1.0 / 3);
}

struct age_problem {
  const struct cosmology *cosmology;
  double age;
};

static double hubble_time(double log_scale, void *problem) {
  return 1 / background_hubble(((const struct age_problem *)problem)->cosmology, log_scale);
}

double background_age(const struct cosmology *cosmology, double log_scale) {
  struct age_problem problem = {cosmology, 0};
  const gsl_function function = {hubble_time, &problem};
  double age = 0;
  for (int back = EARLIEST; back > 0; back -= 2) {
    double part = 0, unused[3];
    gsl_integration_qk21(&function, log_scale - back, log_scale - back + 2, &part, &unused[0],
                         &unused[1], &unused[2]);
    age += isfinite(part) ? part : 0; /* a universe that bounced has no earlier times */
  }
  return age;
}

static double excess_age(double log_scale, void *argument) {
  const struct age_problem *problem = argument;
  return background_age(problem->cosmology, log_scale) - problem->age;
}

double background_log_scale_at(const struct cosmology *cosmology, double age) {
  struct age_problem problem = {cosmology, age};
  gsl_function function = {excess_age, &problem};
  const double low = portable_log(cosmology->a_begin) - 1, high = portable_log(cosmology->a_end);
  /* Times outside the run only have to keep their order. */
  if (excess_age(low, &problem) >= 0)
    return low + portable_log(age / background_age(cosmology, low));
  if (excess_age(high, &problem) <= 0)
    return high + portable_log(age / background_age(cosmology, high));
  gsl_root_fsolver *solver = gsl_root_fsolver_alloc(gsl_root_fsolver_bisection);
  gsl_root_fsolver_set(solver, &function, low, high);
  for (int halving = 0; halving < 52; halving++)
    gsl_root_fsolver_iterate(solver);
  const double root = gsl_root_fsolver_root(solver);
  gsl_root_fsolver_free(solver);
  return root;
}
