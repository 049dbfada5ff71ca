/* With x = r / R, the velocity is V x dR/dt. Conservation of energy gives the sound speed from V,
 * which leaves two equations, for V and the density. They are integrated from the shock inwards,
 * because the closed form needs special cases at gamma = 2 and 7. */
#include "sph/problems/exact/blast.h"

#include <math.h>

/* Both vanish at the centre as powers of x, so their logarithms are the smooth variables. */
struct state {
  double log_excess; /* of gamma V - 1 */
  double log_density;
};

struct medium {
  double dimension, gamma;
};

/* Samples all at the shock, where the shell gets thin as gamma nears 1. */
static double sample_place(size_t sample) {
  return 1 - pow((double)sample / BLAST_SAMPLES, 3);
}

static double reduced_velocity(struct state state, double gamma) {
  return (1 + exp(state.log_excess)) / gamma;
}

/* Derivatives by log x. */
static struct state slope(struct state state, struct medium medium) {
  const double d = medium.dimension, gamma = medium.gamma;
  const double excess = exp(state.log_excess), v = reduced_velocity(state, gamma);
  const double rate = gamma * (((gamma - 1) * d + 2) * v - (d + 2)) /
                      (excess * (2 * (1 - v) / v - gamma) - gamma * (1 - v));
  return (struct state){rate, (rate * excess / gamma + d * v) / (1 - v)};
}

static struct state advance(struct state state, struct state rate, double step) {
  return (struct state){state.log_excess + step * rate.log_excess,
                        state.log_density + step * rate.log_density};
}

static struct state runge_kutta(struct state state, double step, struct medium medium) {
  const struct state a = slope(state, medium);
  const struct state b = slope(advance(state, a, step / 2), medium);
  const struct state c = slope(advance(state, b, step / 2), medium);
  const struct state d = slope(advance(state, c, step), medium);
  return advance(advance(advance(advance(state, a, step / 6), b, step / 3), c, step / 3), d,
                 step / 6);
}

static struct flow state_flow(struct state state, double x, double gamma) {
  const double v = reduced_velocity(state, gamma);
  return (struct flow){exp(state.log_density), v * x,
                       exp(state.log_density - state.log_excess) * (gamma - 1) * (1 - v) * v * v *
                           x * x / 2};
}

static double shell_energy(struct flow gas, double x, struct medium medium) {
  const double area = medium.dimension == 1   ? 2
                      : medium.dimension == 2 ? 2 * M_PI * x
                                              : 4 * M_PI * x * x;
  return area * (gas.density * gas.velocity * gas.velocity / 2 + gas.pressure / (medium.gamma - 1));
}

static double energy_integral(const struct flow *profile, struct medium medium) {
  double sum = 0;
  for (size_t i = 0; i < BLAST_SAMPLES; i++) {
    const double outer = sample_place(i), inner = sample_place(i + 1);
    const struct flow next = profile[i + 1 < BLAST_SAMPLES ? i + 1 : i];
    sum += (outer - inner) *
           (shell_energy(profile[i], outer, medium) + shell_energy(next, inner, medium)) / 2;
  }
  return sum * pow(2 / (medium.dimension + 2), 2);
}

void blast_solve(struct blast *blast, uint32_t dimension, double gamma) {
  const struct medium medium = {dimension, gamma};
  const double log_compression = log((gamma + 1) / (gamma - 1));
  struct state state = {-log_compression, log_compression};
  bool hollow = false; /* above gamma = 7, a sphere has a vacuum inside V = 1 */
  for (size_t i = 0; i < BLAST_SAMPLES; i++) {
    if (i > 0 && !hollow) {
      state = runge_kutta(state, log(sample_place(i) / sample_place(i - 1)), medium);
      hollow = !(reduced_velocity(state, gamma) < 1);
    }
    blast->profile[i] = hollow ? (struct flow){0} : state_flow(state, sample_place(i), gamma);
  }
  blast->dimension = dimension;
  blast->energy_integral = energy_integral(blast->profile, medium);
}

double blast_radius(const struct blast *blast, double time) {
  return pow(time * time / blast->energy_integral, 1.0 / (blast->dimension + 2));
}

static double between(double from, double to, double share) {
  return from + (to - from) * share;
}

struct flow blast_at(const struct blast *blast, double radius, double time) {
  const double shock = blast_radius(blast, time), x = fabs(radius) / shock;
  if (!(x <= 1))
    return (struct flow){.density = 1};
  const size_t i = (size_t)fmin(cbrt(1 - x) * BLAST_SAMPLES, BLAST_SAMPLES - 2);
  const double share = (x - sample_place(i)) / (sample_place(i + 1) - sample_place(i));
  const struct flow outer = blast->profile[i], inner = blast->profile[i + 1];
  const double speed = 2.0 / (blast->dimension + 2) * shock / time;
  return (struct flow){fmax(between(outer.density, inner.density, share), 0),
                       speed * between(outer.velocity, inner.velocity, share),
                       speed * speed * between(outer.pressure, inner.pressure, share)};
}
