/* The numbers that can be plotted for a particle: a field, its magnitude, or a component. */
#pragma once

#include "sph/plot/axis_unit.h"
#include "sph/snapshot/reader.h"

enum {
  QUANTITY_MAGNITUDE = 3, /* follows the components */
  QUANTITY_TEMPERATURE,   /* in K: the file's own, or else that of the energy */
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

/* The further datasets from which it may come, best first. */
struct dataset_list {
  const char *names[4]; /* ends with NULL */
};
struct dataset_list quantity_datasets(const struct quantity *quantity);

/* Whether it was read with the datasets of the temperature, and has its own. */
bool has_temperatures(const struct snapshot *snapshot);

/* Rejects a quantity that the snapshot lacks. */
bool quantity_check(const struct quantity *quantity, const struct snapshot *snapshot,
                    struct error *error);

/* With cosmology, the physical value. Velocities are peculiar. */
double quantity_value(const struct quantity *quantity, const struct plain_particle *particle,
                      const struct snapshot *snapshot);

/* Of those values. NaN if they are not known. */
struct unit_powers quantity_powers(const struct quantity *quantity,
                                   const struct snapshot *snapshot);
struct axis_unit quantity_unit(const struct quantity *quantity, const struct snapshot *snapshot,
                               const struct unit_choice *choice);
