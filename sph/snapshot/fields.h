/* The particles' datasets. This table drives writing, reading, comparing and plotting. */
#pragma once

#include "sph/base/plain_particle.h"
#include "sph/base/unit.h"

#include <stdbool.h>
#include <stddef.h>

enum field_name {
  FIELD_COORDINATES,
  FIELD_VELOCITIES,
  FIELD_MASSES,
  FIELD_IDS,
  FIELD_ENERGIES,
  FIELD_SMOOTHING_LENGTHS,
  FIELD_DENSITIES,
  FIELD_PRESSURES,
  FIELD_ENTROPIES,
  FIELD_ACCELERATIONS,
  FIELD_ENERGY_RATES,
  FIELD_TIME_STEPS,
  FIELD_POTENTIALS,
  FIELD_SOFTENINGS,
  FIELD_COUNT
};

/* What a snapshot holds beyond struct plain_particle. */
struct derived_values {
  double pressure, entropy;
};

struct common_field {
  const char *name;
  const char *singular; /* the name in Gadget's files and in initial conditions, if it differs */
  const char *description;
  uint32_t width;
  size_t offset; /* in struct plain_particle, or in struct derived_values if it is derived */
  double (*derive)(const struct plain_particle *particle, double gamma);
  bool derivative; /* written only with Snapshots:derivatives */
  bool of_gas;     /* and of no other type */
  bool of_gravity; /* written only with it, or for SWIFT's default scheme */
  struct field_unit unit;
};

extern const struct common_field snapshot_fields[FIELD_COUNT];

/* Of any field but the IDs, which a double cannot hold. */
double field_value(enum field_name field, const struct plain_particle *particle, uint32_t component,
                   double gamma);
