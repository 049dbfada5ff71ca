#include "sph/physics/eos.h"

#include "sph/physics/centre.h"

/* In scaled units. It keeps the sound speed finite at the centre itself. */
static const double LEAST_DISTANCE = 1e-6;

static double distance_for_law(const struct model *model, const double position[3], tick_t time,
                               double offset[3]) {
  return max_double(centre_offset(model, position, time, offset),
                    LEAST_DISTANCE * model->setting.scales.length);
}

static bool follows_distance(const struct model *model) {
  return model->eos.radial_power != 0 && has_centre(model);
}

double eos_energy_at(const struct model *model, const double position[3], tick_t time) {
  const double a = model_scale_factor(model, time), growth = a / model->epoch.scale_factor;
  const double energy = model->eos.energy * growth * growth;
  if (!follows_distance(model))
    return energy;
  double offset[3];
  const double distance = a * distance_for_law(model, position, time, offset);
  return energy * portable_pow(distance / model->eos.reference_radius, model->eos.radial_power);
}

/* d ln r / dt, of the physical distance from the centre */
static double recession_rate(const struct model *model, const struct particle *p) {
  double offset[3], outwards = 0;
  const double distance = distance_for_law(model, p->position, p->start, offset);
  for (size_t axis = 0; axis < 3; axis++)
    outwards += offset[axis] * (predict_velocity(p, axis, 0) - model->centre.velocity[axis]);
  return outwards * model->setting.scales.length / (distance * distance) + model->epoch.expansion;
}

/* A supercomoving energy grows as a^2 where the physical one stays. */
struct imposed_energy eos_impose(const struct model *model, const struct particle *p) {
  const double expansion = model->epoch.expansion;
  if (model->eos.kind == EOS_BAROTROPIC) {
    const double density = particle_density(model, p, p->support);
    const double core = portable_pow(density / model->eos.core_density, model->gamma);
    const double energy = model->eos.energy * sqrt(1 + core);
    const double slope = model->gamma / 2 * core / (1 + core); /* d ln u / d ln rho */
    const double thinning = (double)model->setting.dimension * p->growth + 3 * expansion;
    return (struct imposed_energy){energy, energy * (2 * expansion - slope * thinning)};
  }
  const double energy = eos_energy_at(model, p->position, p->start);
  const double change =
      follows_distance(model) ? model->eos.radial_power * recession_rate(model, p) : 0;
  return (struct imposed_energy){energy, energy * (2 * expansion + change)};
}
