#include "sph/problems/exact/riemann.h"

#include <math.h>

/* The sign of the direction in which a side's wave runs through the gas. */
static const double LEFT = -1, RIGHT = 1;

static double sound_speed(struct flow gas, double gamma) {
  return sqrt(gamma * gas.pressure / gas.density);
}

/* The velocity that the gas gains, along the wave that takes it to `pressure`. */
static double velocity_jump(struct flow gas, double pressure, double gamma) {
  if (pressure > gas.pressure)
    return (pressure - gas.pressure) *
           sqrt(2 / (gas.density * ((gamma + 1) * pressure + (gamma - 1) * gas.pressure)));
  return 2 * sound_speed(gas, gamma) / (gamma - 1) *
         (pow(pressure / gas.pressure, (gamma - 1) / (2 * gamma)) - 1);
}

/* How fast the two sides would part at the contact. It rises with the pressure. */
static double parting_speed(struct flow left, struct flow right, double pressure, double gamma) {
  return right.velocity + velocity_jump(right, pressure, gamma) -
         (left.velocity - velocity_jump(left, pressure, gamma));
}

static double contact_pressure(struct flow left, struct flow right, double gamma) {
  if (parting_speed(left, right, 0, gamma) >= 0)
    return 0;
  double low = 0, high = fmax(left.pressure, right.pressure);
  while (parting_speed(left, right, high, gamma) < 0)
    high *= 2;
  for (;;) {
    const double middle = (low + high) / 2;
    if (!(low < middle && middle < high))
      return high;
    if (parting_speed(left, right, middle, gamma) < 0)
      low = middle;
    else
      high = middle;
  }
}

static struct riemann_side solve_side(struct flow gas, double sign, double pressure, double gamma) {
  const double ratio = pressure / gas.pressure, sound = sound_speed(gas, gamma);
  struct riemann_side side = {.outer = gas, .inner.pressure = pressure};
  side.inner.velocity = gas.velocity + sign * velocity_jump(gas, pressure, gamma);
  if (ratio > 1) {
    const double strength = (gamma + 1) * ratio + gamma - 1;
    side.inner.density = gas.density * strength / ((gamma - 1) * ratio + gamma + 1);
    side.head = side.tail = gas.velocity + sign * sound * sqrt(strength / (2 * gamma));
  } else {
    side.inner.density = gas.density * pow(ratio, 1 / gamma);
    side.head = gas.velocity + sign * sound;
    side.tail = side.inner.velocity + sign * sound * pow(ratio, (gamma - 1) / (2 * gamma));
  }
  return side;
}

struct riemann riemann_solve(struct flow left, struct flow right, double gamma) {
  const double pressure = contact_pressure(left, right, gamma);
  return (struct riemann){gamma, solve_side(left, LEFT, pressure, gamma),
                          solve_side(right, RIGHT, pressure, gamma)};
}

static struct flow side_at(const struct riemann_side *side, double sign, double speed,
                           double gamma) {
  if (sign * speed >= sign * side->head)
    return side->outer;
  if (sign * speed <= sign * side->tail)
    return side->inner;
  const double gain = 2 / (gamma + 1) * (speed - side->head);
  const double sound_ratio = 1 + sign * (gamma - 1) / 2 * gain / sound_speed(side->outer, gamma);
  const double thinning = pow(fmax(sound_ratio, 0), 2 / (gamma - 1));
  return (struct flow){side->outer.density * thinning, side->outer.velocity + gain,
                       side->outer.pressure * pow(thinning, gamma)};
}

struct flow riemann_at(const struct riemann *riemann, double speed) {
  return speed < riemann->left.inner.velocity
             ? side_at(&riemann->left, LEFT, speed, riemann->gamma)
             : side_at(&riemann->right, RIGHT, speed, riemann->gamma);
}
