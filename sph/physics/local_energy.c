#include "sph/physics/local_energy.h"

#include "sph/base/elementary.h"
#include "sph/physics/centre.h"

/* It keeps the sound speed finite at the centre itself. */
static const double LEAST_DISTANCE = 1e-6;

static double distance_for_law(const struct model *model, const double position[3], tick_t time,
                               double offset[3]) {
  return max_double(centre_offset(model, position, time, offset),
                    LEAST_DISTANCE * model->setting.scales.length);
}

static bool follows_distance(const struct model *model) {
  return model->eos.radial_power != 0 && has_centre(model);
}

/* The usual slopes need only a root. A general power takes a fifth of a disc's time. */
static double power_of(double x, double power) {
  if (power == -0.5)
    return 1 / sqrt(x);
  if (power == -1)
    return 1 / x;
  return power == -1.5 ? 1 / (x * sqrt(x)) : portable_pow(x, power);
}

double local_energy_at(const struct model *model, const double position[3], tick_t time) {
  const double a = model_scale_factor(model, time), growth = a / model->epoch.scale_factor;
  const double energy = model->eos.energy * growth * growth;
  if (!follows_distance(model))
    return energy;
  double offset[3];
  const double distance = a * distance_for_law(model, position, time, offset);
  return energy * power_of(distance / model->eos.reference_radius, model->eos.radial_power);
}

double local_energy_growth(const struct model *model, const double position[3],
                           const double velocity[3]) {
  if (!follows_distance(model))
    return 0;
  double offset[3], outwards = 0;
  const double distance = distance_for_law(model, position, model->epoch.now, offset);
  for (size_t axis = 0; axis < 3; axis++)
    outwards += offset[axis] * (velocity[axis] - model->centre.velocity[axis]);
  const double recession = outwards * model->setting.scales.length / (distance * distance);
  return model->eos.radial_power * (recession + model->epoch.expansion);
}
