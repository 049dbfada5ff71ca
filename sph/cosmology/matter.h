/* The particles of a cosmological input, against the smooth universe. */
#pragma once

#include "sph/base/error.h"
#include "sph/base/plain_particle.h"
#include "sph/cosmology/background.h"

/* Splits gas off type 1: makes particles that were read from it, or any others, those of `type`. */
void matter_split(const struct cosmology *cosmology, uint32_t type, size_t count,
                  struct plain_particle *particles);

/* Rejects a box whose masses, by type, do not give Omega. */
bool matter_check_density(const struct cosmology *cosmology, const double box[3],
                          const double masses[PARTICLE_TYPES], bool removes_h, struct error *error);
