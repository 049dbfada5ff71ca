#pragma once

#include <stdint.h>

/* A unit, as powers. Density stands apart because its own unit depends on the dimension. */
struct field_unit {
  double mass, length, time;
  double density, density_per_gamma;
  /* With cosmology, a value times a to this power is physical. */
  double scale, scale_per_gamma;
  double temperature; /* which is never scaled */
};

struct unit_powers {
  double mass, length, time;
};

struct unit_powers unit_powers_of(struct field_unit unit, uint32_t dimension, double gamma);

/* The size of the unit with these powers, from the sizes of the three base units. */
double unit_size(struct unit_powers powers, double mass, double length, double velocity);

/* The power of a that makes the run's own values physical. */
double comoving_power(struct field_unit unit, double gamma);
