#include "sph/physics/centre.h"

#include "sph/physics/interval.h"
#include "sph/physics/modules.h"

bool require_centre(const struct params *params, const char *what, struct error *error) {
  if (modules_have_centre(&params->modules))
    return true;
  return reject(error,
                "%s needs a centre to measure radii from: a PointMassPotential with "
                "--external-gravity, or a sink with --sinks",
                what);
}

double centre_offset(const struct model *model, const double position[3], tick_t time,
                     double offset[3]) {
  const struct central_mass *centre = &model->centre;
  const double length = model->setting.scales.length;
  const double elapsed = interval_between(model, centre->time, time).drift;
  double squared = 0;
  offset[0] = offset[1] = offset[2] = 0;
  for (size_t axis = 0; axis < model->setting.dimension; axis++) {
    const double period = model->period[axis] * length;
    offset[axis] =
        (position[axis] - centre->velocity[axis] * elapsed) * length - centre->position[axis];
    offset[axis] -= period > 0 ? period * round(offset[axis] / period) : 0;
    squared += offset[axis] * offset[axis];
  }
  return sqrt(squared);
}
