#include "sph/physics/eos.h"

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
  const double velocity[3] = {predict_velocity(p, 0, 0), predict_velocity(p, 1, 0),
                              predict_velocity(p, 2, 0)};
  const double energy = local_energy_at(model, p->position, p->start);
  const double growth = local_energy_growth(model, p->position, velocity);
  return (struct imposed_energy){energy, energy * (2 * expansion + growth)};
}
