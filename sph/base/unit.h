#pragma once

/* A unit, as powers. Density stands apart because its own unit depends on the dimension. */
struct field_unit {
  double mass, length, time;
  double density, density_per_gamma;
  /* With cosmology, a value times a to this power is physical. */
  double scale, scale_per_gamma;
};
