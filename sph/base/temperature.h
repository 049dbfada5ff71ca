/* Between the temperature and the internal energy of a mix of hydrogen and helium, in cgs. */
#pragma once

#include "sph/base/cgs.h"

#include <stdbool.h>

struct composition {
  double hydrogen;               /* its share of the mass */
  double ionization_temperature; /* above it the gas is fully ionised, and otherwise neutral */
  double molecular_weight;       /* unless 0, it holds at any temperature */
};

static inline double molecular_weight_of(struct composition gas, bool ionised) {
  if (gas.molecular_weight > 0)
    return gas.molecular_weight;
  return 4 / (ionised ? 3 + 5 * gas.hydrogen : 1 + 3 * gas.hydrogen);
}

static inline double energy_of_phase(double kelvin, double gamma, struct composition gas,
                                     bool ionised) {
  return BOLTZMANN * kelvin / ((gamma - 1) * molecular_weight_of(gas, ionised) * PROTON_MASS);
}

static inline double energy_at_temperature(double kelvin, double gamma, struct composition gas) {
  return energy_of_phase(kelvin, gamma, gas, kelvin > gas.ionization_temperature);
}

/* Between the energies of the two phases, and as in SWIFT for a kelvin beyond them, the gas stays
 * at the temperature of ionisation. */
static inline double temperature_at_energy(double energy, double gamma, struct composition gas) {
  const double ionised = energy / energy_of_phase(1, gamma, gas, true);
  if (gas.molecular_weight > 0 || ionised > gas.ionization_temperature + 1)
    return ionised;
  const double neutral = energy / energy_of_phase(1, gamma, gas, false);
  return neutral < gas.ionization_temperature - 1 ? neutral : gas.ionization_temperature;
}
