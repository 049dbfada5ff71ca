/* The fields of one type of particle as its files see them: by a dataset's name, and in the run's
 * units. Any thread may call these. */
#pragma once

#include "sph/physics/common_fields.h"
#include "sph/physics/model.h"

enum {
  MOST_DATASETS = FIELD_COUNT + MOST_FIELDS
};

struct dataset {
  const struct field *about;
  enum field_name common; /* FIELD_COUNT for one that is among a particle's floats */
  uint32_t first;         /* of those */
  double unit;            /* of those, in the run's units; 1 for a common field */
  double gamma;
};

struct datasets {
  struct dataset items[MOST_DATASETS];
  size_t count;
};

/* The common ones, and then, unless `model` is NULL, those of its registry. */
struct datasets datasets_of(const struct params *params, const struct model *model, uint32_t type);

/* Rejects a name that is not among those. */
bool dataset_find(const struct params *params, const struct model *model, uint32_t type,
                  const char *name, struct dataset *found, struct error *error);

/* Of any dataset but the IDs, in its `unit`. `floats` are the particle's. */
static inline double dataset_raw(const struct dataset *dataset,
                                 const struct plain_particle *particle, const float *floats,
                                 uint32_t component) {
  return dataset->common == FIELD_COUNT
             ? floats[dataset->first + component]
             : field_value(dataset->common, particle, component, dataset->gamma);
}

static inline double dataset_get(const struct dataset *dataset,
                                 const struct plain_particle *particle, const float *floats,
                                 uint32_t component) {
  return dataset->unit * dataset_raw(dataset, particle, floats, component);
}

/* Rejects the IDs, a dataset that input cannot give, and a value that input would refuse. */
bool dataset_set(const struct dataset *dataset, struct plain_particle *particle, float *floats,
                 uint32_t component, double value, struct error *error);
