/* A particle's place in a disc round the model's `centre`. */
#pragma once

#include "sph/physics/model.h"

/* Refuses a run that can never have a centre. `what` names the key that needs one. */
bool require_centre(const struct params *params, const char *what, struct error *error);
/* The same for a `prepare`, by when it is known whether there may be sinks. */
bool expect_centre(const struct model *model, const char *what, struct error *error);

/* A sink may form only in the course of the run. */
static inline bool has_centre(const struct model *model) {
  return model->centre.gravity > 0;
}

/* From the centre's nearest image to a scaled position at that time, in the run's units. Returns
 * the offset's length. */
double centre_offset(const struct model *model, const double position[3], tick_t time,
                     double offset[3]);

/* At the epoch. */
static inline double centre_distance(const struct model *model, const double position[3]) {
  double offset[3];
  return centre_offset(model, position, model->epoch.now, offset);
}

/* Kepler's, in the run's units. It is 0 while there is no centre. */
static inline double orbital_frequency(const struct model *model, double distance) {
  return sqrt(model->centre.gravity / distance) / distance;
}
