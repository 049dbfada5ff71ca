/* A particle's place in a disc round the model's `centre`. */
#pragma once

#include "sph/physics/model.h"

/* Refuses a run that can never have a centre. `what` names the key that needs one. */
bool require_centre(const struct params *params, const char *what, struct error *error);

/* A sink may form only in the course of the run. */
static inline bool has_centre(const struct model *model) {
  return model->centre.gravity > 0;
}

/* From a scaled position to the centre's nearest image, in the run's units. */
static inline double centre_distance(const struct model *model, const double position[3]) {
  const double length = model->setting.scales.length;
  double squared = 0;
  for (size_t axis = 0; axis < model->setting.dimension; axis++) {
    const double period = model->period[axis] * length;
    double offset = position[axis] * length - model->centre.position[axis];
    offset -= period > 0 ? period * round(offset / period) : 0;
    squared += offset * offset;
  }
  return sqrt(squared);
}

/* Kepler's, in the run's units. It is 0 while there is no centre. */
static inline double orbital_frequency(const struct model *model, double distance) {
  return sqrt(model->centre.gravity / distance) / distance;
}
