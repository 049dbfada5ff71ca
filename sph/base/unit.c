#include "sph/base/unit.h"

#include <math.h>

struct unit_powers unit_powers_of(struct field_unit unit, uint32_t dimension, double gamma) {
  const double density = unit.density + unit.density_per_gamma * gamma;
  return (struct unit_powers){unit.mass + density, unit.length - dimension * density, unit.time};
}

/* In long doubles, since a single power can overflow where the product does not. */
double unit_size(struct unit_powers powers, double mass, double length, double velocity) {
  return (double)(powl(mass, powers.mass) * powl(length, powers.length + powers.time) /
                  powl(velocity, powers.time));
}

double comoving_power(struct field_unit unit, double gamma) {
  return unit.scale + unit.scale_per_gamma * gamma;
}
