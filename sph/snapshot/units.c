#include "sph/snapshot/units.h"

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

double to_snapshot_units(const struct snapshot_header *header, struct field_unit unit) {
  const struct unit_system *from = &header->params->units, *to = &header->params->snapshots.units;
  return unit_size(unit_powers_of(unit, header->dimension, header->params->sph.gamma),
                   from->mass / to->mass, from->length / to->length, from->velocity / to->velocity);
}
