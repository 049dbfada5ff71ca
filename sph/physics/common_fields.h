/* The fields that do not depend on the scheme or the modules. They are members of struct particle
 * in a run, and of struct plain_particle in files. */
#pragma once

#include "sph/physics/fields.h"

enum field_name {
  FIELD_COORDINATES,
  FIELD_VELOCITIES,
  FIELD_MASSES,
  FIELD_IDS,
  FIELD_ENERGIES,
  FIELD_SMOOTHING_LENGTHS,
  READ_FIELDS, /* input gives those above */

  FIELD_DENSITIES = READ_FIELDS,
  FIELD_PRESSURES,
  FIELD_ENTROPIES,
  FIELD_ACCELERATIONS,
  FIELD_ENERGY_RATES,
  FIELD_TIME_STEPS,
  FIELD_POTENTIALS,
  FIELD_SOFTENINGS,
  FIELD_COUNT, /* of those with a dataset */

  COMMON_FIELDS = FIELD_COUNT + 4
};

extern const struct field common_fields[COMMON_FIELDS];

/* Of any field but the IDs, which a double cannot hold. */
double field_value(enum field_name field, const struct plain_particle *particle, uint32_t component,
                   double gamma);

/* Likewise, of one that is not derived. */
static inline double *field_member(enum field_name field, struct plain_particle *particle) {
  return (double *)((char *)particle + common_fields[field].plain_offset);
}

/* The least value that a particle of this type may be given, and what is wrong with one that is
 * below that or not finite. */
double field_least(const struct field *field, uint32_t type);
const char *field_flaw(const struct field *field, double value);
