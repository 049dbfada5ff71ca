/* From the run's units to those of a snapshot. */
#pragma once

#include "sph/base/unit.h"
#include "sph/snapshot/header.h"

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

/* Those of a cosmological snapshot in Gadget's layout. */
struct cosmic_powers gadget_powers_of(struct field_unit unit, uint32_t dimension, double gamma);
