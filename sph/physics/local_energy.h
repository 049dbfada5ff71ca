/* The energy of locally isothermal gas, which is a power of the distance from the model's centre.
 * While there is none, it is that at the reference radius. Everything is in scaled units. */
#pragma once

#include "sph/physics/model.h"

double local_energy_at(const struct model *model, const double position[3], tick_t time);

/* d ln u / dt of the physical energy, at the epoch. */
double local_energy_growth(const struct model *model, const double position[3],
                           const double velocity[3]);
