#include "sph/cosmology/matter.h"

#include <math.h>

static const double OMEGA_TOLERANCE = 1e-3;

void matter_split(const struct cosmology *cosmology, uint32_t type, size_t count,
                  struct plain_particle *particles) {
  const double baryons = cosmology->omega_b / omega_matter(cosmology);
  double mass = 0, spacing = 0;
  for (struct plain_particle *p = particles; p < particles + count; p++) {
    p->id = 2 * p->id + (type == GAS_TYPE);
    if (type > 1)
      continue;
    spacing = p->mass == mass ? spacing : background_spacing(cosmology, p->mass);
    mass = p->mass;
    p->mass *= type == GAS_TYPE ? baryons : 1 - baryons;
    p->smoothing_length = type == GAS_TYPE ? spacing : 0;
    for (size_t axis = 0; axis < 3; axis++)
      p->position[axis] += (type == GAS_TYPE ? baryons - 1 : baryons) * spacing / 2;
  }
}

static bool is_near(double ratio, double wanted) {
  return fabs(ratio / wanted - 1) < 0.01;
}

static const char *likely_cause(const struct cosmology *cosmology, bool removes_h, double ratio) {
  const double h = cosmology->h;
  if (!removes_h && is_near(ratio, 1 / (h * h)))
    return "The file seems to hold factors of h: set InitialConditions:cleanup_h_factors: 1, and "
           "for Gadget's velocities cleanup_velocity_factors: 1";
  if (removes_h && is_near(ratio, h * h))
    return "The file seems to hold no factors of h: set InitialConditions:cleanup_h_factors: 0";
  if (is_near(ratio, cosmology->omega_cdm / omega_matter(cosmology)))
    return "The file seems to lack the baryons: give it gas, or set Cosmology:Omega_b to 0";
  if (is_near(ratio, 1e9) || is_near(ratio, 1e-9) || is_near(ratio * h * h, 1e9) ||
      is_near(ratio * h * h, 1e-9))
    return "InternalUnitSystem:UnitLength_in_cgs seems to be kpc where the file has Mpc, or the "
           "reverse";
  return "Check the section Cosmology, InternalUnitSystem, the box's size and "
         "InitialConditions:cleanup_h_factors";
}

bool matter_check_density(const struct cosmology *cosmology, const double box[3],
                          const double masses[PARTICLE_TYPES], bool removes_h,
                          struct error *error) {
  const double critical = background_critical_density(cosmology, 0) * box[0] * box[1] * box[2];
  double omega = 0;
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    omega += masses[type] / critical;
  const double wanted = omega_matter(cosmology);
  if (fabs(omega - wanted) > OMEGA_TOLERANCE)
    return reject(
        error,
        "the particles' mean density gives Omega_m = %.5g, but Omega_cdm + Omega_b is %.5g. %s",
        omega, wanted, likely_cause(cosmology, removes_h, omega / wanted));
  const double dark = masses[1] / critical;
  return masses[GAS_TYPE] == 0 || masses[2] + masses[3] + masses[5] > 0 ||
         fabs(dark - cosmology->omega_cdm) <= OMEGA_TOLERANCE ||
         reject(error,
                "the particles give Omega_cdm = %.5g and Omega_b = %.5g, but the section "
                "Cosmology has %.5g and %.5g",
                dark, omega - dark, cosmology->omega_cdm, cosmology->omega_b);
}
