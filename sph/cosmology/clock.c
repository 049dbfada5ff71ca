#include "sph/cosmology/clock.h"

#include "sph/base/elementary.h"

#include <gsl/gsl_integration.h>
#include <math.h>

enum {
  GAUSS_POINTS = 4
};

/* Supercomoving time for each knot. */
static double slope_at(const struct cosmology *cosmology, double knot) {
  const double log_scale = portable_log(cosmology->a_begin) + knot / KNOTS_PER_E_FOLD;
  return portable_exp(-2 * log_scale) / background_hubble(cosmology, log_scale) / KNOTS_PER_E_FOLD;
}

/* GSL gives the rule, and the sum is made here: its own might fuse operations on some processors.
 */
static double across_piece(const struct cosmology *cosmology,
                           const gsl_integration_glfixed_table *rule, size_t knot) {
  double sum = 0;
  for (size_t k = 0; k < GAUSS_POINTS; k++) {
    double point = 0, weight = 0;
    gsl_integration_glfixed_point(-1, 1, k, &point, &weight, rule);
    sum += weight / 2 * slope_at(cosmology, (double)knot + (1 + point) / 2);
  }
  return sum;
}

bool clock_init(struct clock *clock, const struct cosmology *cosmology, double tick, double unit,
                struct error *error) {
  const double last =
      (portable_log(cosmology->a_end) - portable_log(cosmology->a_begin)) * KNOTS_PER_E_FOLD;
  if (last > CLOCK_KNOTS - 1)
    return reject(error, "Cosmology:a_end may be at most %.3g times a_begin",
                  portable_exp((CLOCK_KNOTS - 1.0) / KNOTS_PER_E_FOLD));
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(GAUSS_POINTS);
  clock->knots_per_tick = tick * KNOTS_PER_E_FOLD;
  clock->knots[0].time = 0;
  clock->knots[0].slope = slope_at(cosmology, 0) / unit;
  size_t expanding = CLOCK_KNOTS;
  for (size_t k = 0; k < CLOCK_KNOTS; k++) {
    const double slope = slope_at(cosmology, (double)k + 1) / unit,
                 rise = across_piece(cosmology, rule, k) / unit;
    expanding = isfinite(slope + rise) || k > expanding ? expanding : k;
    /* A last step may look beyond the end, where the universe need not go on expanding. */
    clock->knots[k + 1].slope = k < expanding ? slope : clock->knots[k].slope;
    clock->knots[k + 1].time =
        clock->knots[k].time + (k < expanding ? rise : clock->knots[k].slope);
  }
  gsl_integration_glfixed_table_free(rule);
  return (double)expanding >= last ||
         reject(
             error, "Cosmology: with these densities the universe does not expand beyond a = %.3g",
             portable_exp(portable_log(cosmology->a_begin) + (double)expanding / KNOTS_PER_E_FOLD));
}
