#include "sph/physics/centre.h"

#include "sph/physics/interval.h"
#include "sph/physics/modules.h"

static bool refuse(const char *what, struct error *error) {
  return reject(error,
                "%s needs a centre to measure radii from: a PointMassPotential with "
                "--external-gravity, or with --sinks a sink in the input or Sinks:creation_density",
                what);
}

bool require_centre(const struct params *params, const char *what, struct error *error) {
  return modules_have_centre(&params->modules) || refuse(what, error);
}

bool expect_centre(const struct model *model, const char *what, struct error *error) {
  FOR_EACH_MODULE (slot, &model->modules) {
    if (!slot->module->central_mass)
      continue;
    const struct central_mass centre =
        slot->module->central_mass(module_values(&model->modules, slot));
    if (centre.gravity > 0 || centre.may_come)
      return true;
  }
  return refuse(what, error);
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
