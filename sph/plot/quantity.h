/* The numbers that can be plotted for a particle: a field, its magnitude, or a component. */
#pragma once

#include "sph/snapshot/reader.h"

enum {
  QUANTITY_MAGNITUDE = 3, /* follows the components */
  QUANTITY_TEMPERATURE,   /* of the energy, in K */
  QUANTITY_COMOVING       /* the field itself, where all others are made physical */
};

struct quantity {
  const char *name, *label;
  enum field_name field; /* FIELD_COUNT for the further dataset that has this `name` */
  uint32_t component;
};

/* By its own name or its dataset's, in any case. NULL if it is not of a common field. */
const struct quantity *quantity_find(const char *name);

/* Any other dataset, which a snapshot may or may not have. */
static inline struct quantity quantity_of_dataset(const char *name) {
  return (struct quantity){name, name, FIELD_COUNT, 0};
}

/* Rejects a quantity that the snapshot lacks. */
bool quantity_check(const struct quantity *quantity, const struct snapshot *snapshot,
                    struct error *error);

/* With cosmology, the physical value. Velocities are peculiar. */
double quantity_value(const struct quantity *quantity, const struct plain_particle *particle,
                      const struct snapshot *snapshot);
