/* What outputs need of a particle's energy beyond its motion and heat. */
#pragma once

#include "sph/physics/particle.h"

/* Adds the potential and the softening. `fields` are the particle's. */
void particle_add_gravity(const struct model *model, const struct particle *p, const float *fields,
                          tick_t time, struct plain_particle *plain);

/* The work of the gas's forces on the Hubble flow, per unit mass and ln a, in the run's units.
 * Between the pairs of a whole run, all but the viscosity's part cancels. */
double particle_viscous_loss(const struct model *model, const struct particle *p,
                             const float *fields);

/* For sums of plain particles' energies, which are comoving. */
void energies_make_physical(const struct model *model, const struct params *params, tick_t time,
                            double *potential, double *internal);
