/* From the run's units, and from scaled ones, to those of a snapshot. */
#pragma once

#include "sph/base/unit.h"
#include "sph/snapshot/header.h"

struct unit_powers {
  double mass, length, time;
};

struct unit_powers unit_powers_of(struct field_unit unit, uint32_t dimension, double gamma);

/* The size of the unit with these powers, from the sizes of the three base units. */
double unit_size(struct unit_powers powers, double mass, double length, double velocity);

/* The powers of a and h by which a stored value becomes physical. Gadget's layout has Gadget's. */
struct cosmic_powers {
  double scale, hubble;
};

struct cosmic_powers cosmic_powers_of(const struct snapshot_header *header, struct field_unit unit);

/* What to multiply a value in the run's units by. Without cosmology, it is exactly 1 if the units
 * are the same. */
double to_snapshot_units(const struct snapshot_header *header, struct field_unit unit);

/* The attribute Time. With cosmology it is the age, or in Gadget's layout the scale factor. */
double header_stored_time(const struct snapshot_header *header);

/* The power of a that makes the run's own values physical. */
double comoving_power(struct field_unit unit, double gamma);
/* Those of a cosmological snapshot in Gadget's layout. */
struct cosmic_powers gadget_powers_of(struct field_unit unit, uint32_t dimension, double gamma);
