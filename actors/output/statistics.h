/* Sums over all particles, in the run's units. */
#pragma once

#include "actors/node/node.h"
#include "sph/physics/module.h"

struct totals {
  double mass, mass_of_type[PARTICLE_TYPES];
  double kinetic, internal, potential; /* with cosmology, peculiar and physical */
  double viscous_loss; /* with cosmology, the viscosity's work on the Hubble flow, per ln a */
  double entropy;      /* the sum of m P / rho^gamma; only for SWIFT's format */
  double at_floor;     /* the number of particles at SPH:minimal_temperature */
  double moment[3], momentum[3], angular_momentum[3]; /* the first is the sum of m x */
  double of_modules[MOST_MODULE_COLUMNS];             /* the model's `columns` */
};

static inline double totals_energy(const struct totals *totals) {
  return totals->kinetic + totals->internal + totals->potential;
}

/* The sum of the modules' columns that are booked so. */
double totals_booked(const struct totals *totals, const struct model *model, enum booking booking);

/* The angular momentum about the centre of mass, with the spin that modules have booked. */
double totals_spin(const struct totals *totals, const struct model *model, size_t axis);

/* Collective. The bits do not depend on the nodes. */
bool statistics_sum(struct node *node, tick_t tick, struct totals *totals, struct error *error);
