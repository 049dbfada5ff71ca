#include "sph/modules/cooling/ions.h"

#include "sph/base/elementary.h"
#include "sph/base/minmax.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* At one temperature. An index stands for an absorber, or for the ion that it becomes. */
struct coefficients {
  double ionisation[ABSORBERS], recombination[ABSORBERS];
  double absorber_cooling[ABSORBERS], ion_cooling[ABSORBERS]; /* over n_e and its own density */
};

/* Stops short of numbers whose products would not be normal. */
static double boltzmann_factor(double threshold, double temperature) {
  return portable_exp(-min_double(threshold / temperature, 200));
}

static struct coefficients fits_at(double t) {
  const double root = sqrt(t), log_t = portable_log(t), damping = 1 / (1 + sqrt(t / 1e5));
  const double to_h_i =
      8.4e-11 / root * portable_pow(t / 1e3, -0.2) / (1 + portable_pow(t / 1e6, 0.7));
  const double to_he_i = 1.5e-10 * portable_exp(-0.6353 * log_t), to_he_ii = 4 * to_h_i;
  const double dielectronic =
      1.9e-3 / (t * root) * boltzmann_factor(470000, t) * (1 + 0.3 * boltzmann_factor(94000, t));
  const double from_h_i = 5.85e-11 * root * damping * boltzmann_factor(157809.1, t);
  const double from_he_i = 2.38e-11 * root * damping * boltzmann_factor(285335.4, t);
  const double from_he_ii = 5.68e-12 * root * damping * boltzmann_factor(631515, t);
  const double h_i_lines = 7.5e-19 * damping * boltzmann_factor(118348, t);
  const double he_ii_lines =
      5.54e-17 * damping * portable_exp(-0.397 * log_t) * boltzmann_factor(473638, t);
  const double decades = 5.5 - log_t / 2.302585092994046;
  const double free_free = 1.43e-27 * root * (1.1 + 0.34 * portable_exp(-decades * decades / 3));
  return (struct coefficients){
      .ionisation = {from_h_i, from_he_i, from_he_ii},
      .recombination = {to_h_i, to_he_i + dielectronic, to_he_ii},
      .absorber_cooling = {h_i_lines + 2.18e-11 * from_h_i, 3.94e-11 * from_he_i,
                           he_ii_lines + 8.72e-11 * from_he_ii},
      .ion_cooling = {1.036e-16 * t * to_h_i + free_free,
                      1.036e-16 * t * to_he_i + 6.526e-11 * dielectronic + free_free,
                      1.036e-16 * t * to_he_ii + 4 * free_free}};
}

/* The tables have evenly spaced knots in each octave from 1 K up, so that the bits of a double find
 * its place without a logarithm. Colder gas counts as 1 K, and hotter gas goes without them. */
enum {
  KNOT_BITS = 8,
  KNOTS_PER_OCTAVE = 1 << KNOT_BITS,
  OCTAVES = 34,
  KNOTS = OCTAVES * KNOTS_PER_OCTAVE + 1
};
static const double HOTTEST = (double)(UINT64_C(1) << OCTAVES);

static double knot_value(int knot) {
  return ldexp(1 + (double)(knot % KNOTS_PER_OCTAVE) / KNOTS_PER_OCTAVE, knot / KNOTS_PER_OCTAVE);
}

struct place {
  size_t knot;
  double share; /* of the way to the next */
};

static struct place place_of(double value) {
  const uint64_t bits_of_one = UINT64_C(1023) << 52, cell = UINT64_C(1) << (52 - KNOT_BITS);
  value = max_double(value, 1);
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  return (struct place){(bits - bits_of_one) / cell, (double)(bits % cell) / (double)cell};
}

static double blend(double low, double high, double share) {
  return low + share * (high - low);
}

static struct coefficients coefficients_at(const struct ions *ions, double temperature) {
  if (!ions->coefficients || !(temperature < HOTTEST))
    return fits_at(max_double(temperature, 1));
  const struct place at = place_of(temperature);
  const struct coefficients *low = &ions->coefficients[at.knot], *high = low + 1;
  struct coefficients c;
  for (enum absorber k = 0; k < ABSORBERS; k++) {
    c.ionisation[k] = blend(low->ionisation[k], high->ionisation[k], at.share);
    c.recombination[k] = blend(low->recombination[k], high->recombination[k], at.share);
    c.absorber_cooling[k] = blend(low->absorber_cooling[k], high->absorber_cooling[k], at.share);
    c.ion_cooling[k] = blend(low->ion_cooling[k], high->ion_cooling[k], at.share);
  }
  return c;
}

static const double FEWEST_ELECTRONS = 1e-30;

/* The balance that so many electrons would set, and the electrons that it would give. */
static struct equilibrium balance(const struct ions *ions, const struct radiation *radiation,
                                  double warmth, double electrons) {
  const struct coefficients c =
      coefficients_at(ions, warmth * ions_molecular_weight(ions, electrons));
  double up[ABSORBERS], down[ABSORBERS];
  for (enum absorber k = 0; k < ABSORBERS; k++) {
    up[k] = c.ionisation[k] * electrons + radiation->ionisation[k];
    down[k] = c.recombination[k] * electrons;
  }
  const double neutral = down[HE_I] * down[HE_II], single = up[HE_I] * down[HE_II],
               bare = up[HE_I] * up[HE_II];
  const double hydrogen = 1 / (up[H_I] + down[H_I]);
  const double helium = ions->helium / (neutral + single + bare);
  const double absorbers[ABSORBERS] = {hydrogen * down[H_I], helium * neutral, helium * single};
  const double ionised[ABSORBERS] = {hydrogen * up[H_I], helium * single, helium * bare};
  struct equilibrium found = {
      .electrons = max_double(ionised[H_I] + ionised[HE_I] + 2 * ionised[HE_II], FEWEST_ELECTRONS)};
  for (enum absorber k = 0; k < ABSORBERS; k++)
    found.cooling +=
        found.electrons * (c.absorber_cooling[k] * absorbers[k] + c.ion_cooling[k] * ionised[k]) -
        radiation->heating[k] * absorbers[k];
  return found;
}

/* By secants, within a bracket that is halved in the logarithm wherever they leave it. */
struct equilibrium ions_in_the_light(const struct ions *ions, const struct radiation *radiation,
                                     double warmth, double electrons) {
  const double tolerance = 1e-4;
  double low = FEWEST_ELECTRONS, high = (1 + 2 * ions->helium) * (1 + tolerance);
  double before = 0, excess_before = 0;
  electrons = max_double(electrons, low);
  for (int iteration = 0;; iteration++) {
    const struct equilibrium found = balance(ions, radiation, warmth, electrons);
    const double excess = found.electrons - electrons;
    if (fabs(excess) <= tolerance * electrons || iteration == 60)
      return found;
    *(excess > 0 ? &low : &high) = electrons;
    const double next = iteration == 0
                            ? found.electrons
                            : electrons - excess * (electrons - before) / (excess - excess_before);
    before = electrons;
    excess_before = excess;
    const bool is_sound = next >= low && next <= high && iteration % 4 != 3;
    electrons = is_sound ? next : sqrt(low * high);
  }
}

static const struct radiation DARKNESS = {0};

struct equilibrium ions_in_the_dark(const struct ions *ions, double warmth) {
  if (!(warmth < HOTTEST))
    return ions_in_the_light(ions, &DARKNESS, warmth, 1);
  const struct place at = place_of(warmth);
  const struct equilibrium *low = &ions->in_the_dark[at.knot], *high = low + 1;
  return (struct equilibrium){blend(low->electrons, high->electrons, at.share),
                              blend(low->cooling, high->cooling, at.share)};
}

bool ions_init(struct ions *ions, double hydrogen, bool is_ever_lit, struct error *error) {
  *ions = (struct ions){.helium = (1 - hydrogen) / (4 * hydrogen)};
  ions->in_the_dark = allocate(KNOTS, sizeof *ions->in_the_dark, error);
  if (!ions->in_the_dark)
    return false;
  for (int k = 0; k < KNOTS; k++) {
    const double guess = k > 0 ? ions->in_the_dark[k - 1].electrons : 0;
    ions->in_the_dark[k] = ions_in_the_light(ions, &DARKNESS, knot_value(k), guess);
  }
  if (!is_ever_lit)
    return true;
  ions->coefficients = allocate(KNOTS, sizeof *ions->coefficients, error);
  for (int k = 0; ions->coefficients && k < KNOTS; k++)
    ions->coefficients[k] = fits_at(knot_value(k));
  return ions->coefficients != NULL;
}

void ions_free(struct ions *ions) {
  free(ions->coefficients);
  free(ions->in_the_dark);
}
