/* Between the temperature and the internal energy of a mix of hydrogen and helium, in cgs. */
#pragma once

#include <stdbool.h>

struct composition {
  double hydrogen;               /* its share of the mass */
  double ionization_temperature; /* above it the gas is fully ionised, and otherwise neutral */
};

static inline double energy_of_phase(double kelvin, double gamma, double hydrogen, bool ionised) {
  const double boltzmann = 1.380649e-16, proton_mass = 1.67262192e-24;
  const double molecular_weight = 4 / (ionised ? 3 + 5 * hydrogen : 1 + 3 * hydrogen);
  return boltzmann * kelvin / ((gamma - 1) * molecular_weight * proton_mass);
}

static inline double energy_at_temperature(double kelvin, double gamma, struct composition gas) {
  return energy_of_phase(kelvin, gamma, gas.hydrogen, kelvin > gas.ionization_temperature);
}

/* Between the energies of the two phases, the gas stays at the temperature of ionisation. */
static inline double temperature_at_energy(double energy, double gamma, struct composition gas) {
  const double neutral = energy / energy_of_phase(1, gamma, gas.hydrogen, false);
  const double ionised = energy / energy_of_phase(1, gamma, gas.hydrogen, true);
  if (ionised > gas.ionization_temperature)
    return ionised;
  return neutral > gas.ionization_temperature ? gas.ionization_temperature : neutral;
}
