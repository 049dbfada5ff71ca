#include "sph/cosmology/background.h"

#include "sph/base/elementary.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_roots.h>
#include <math.h>

static const double MEGAPARSEC_IN_CM = 3.08567758149e24;
/* Before this many e-folds back, too little time has passed to count. */
static const int EARLIEST = 30;

double hubble_unit(const struct unit_system *units) {
  return 1e7 / MEGAPARSEC_IN_CM * units->length / units->velocity;
}

double background_hubble(const struct params *params, double log_scale) {
  const struct cosmology *c = &params->cosmology;
  const double a = portable_exp(log_scale);
  const double dark = portable_exp(3 * (c->w_a * (a - 1) - (1 + c->w_0 + c->w_a) * log_scale));
  const double squared = ((c->omega_r / a + omega_matter(c)) / a + omega_curvature(c)) / (a * a) +
                         c->omega_lambda * dark;
  return c->h * hubble_unit(&params->units) * sqrt(squared);
}

double background_critical_density(const struct params *params, double log_scale) {
  const double hubble = background_hubble(params, log_scale);
  return 3 * hubble * hubble / (8 * PI * params->gravitational_constant);
}

double background_spacing(const struct params *params, double mass) {
  return portable_pow(
      mass / (omega_matter(&params->cosmology) * background_critical_density(params, 0)), 1.0 / 3);
}

struct age_problem {
  const struct params *params;
  double age;
};

static double hubble_time(double log_scale, void *problem) {
  return 1 / background_hubble(((const struct age_problem *)problem)->params, log_scale);
}

double background_age(const struct params *params, double log_scale) {
  struct age_problem problem = {params, 0};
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
  return background_age(problem->params, log_scale) - problem->age;
}

double background_log_scale_at(const struct params *params, double age) {
  struct age_problem problem = {params, age};
  gsl_function function = {excess_age, &problem};
  const double low = params->time.begin - 1, high = params->time.end;
  /* Times outside the run only have to keep their order. */
  if (excess_age(low, &problem) >= 0)
    return low + portable_log(age / background_age(params, low));
  if (excess_age(high, &problem) <= 0)
    return high + portable_log(age / background_age(params, high));
  gsl_root_fsolver *solver = gsl_root_fsolver_alloc(gsl_root_fsolver_bisection);
  gsl_root_fsolver_set(solver, &function, low, high);
  for (int halving = 0; halving < 52; halving++)
    gsl_root_fsolver_iterate(solver);
  const double root = gsl_root_fsolver_root(solver);
  gsl_root_fsolver_free(solver);
  return root;
}

struct moment moment_at(const struct params *params, double on_time_line) {
  if (!params->physics.cosmology)
    return (struct moment){on_time_line, 1, 0};
  double a = portable_exp(on_time_line);
  if (on_time_line == params->time.begin || on_time_line == params->time.end)
    a = on_time_line == params->time.begin ? params->cosmology.a_begin : params->cosmology.a_end;
  return (struct moment){background_age(params, on_time_line), a, 1 / a - 1};
}
