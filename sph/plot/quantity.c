#include "sph/plot/quantity.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* A dataset's name finds the first of its quantities. */
static const struct quantity quantities[] = {
    {"density", "Density", FIELD_DENSITIES, 0},
    {"pressure", "Pressure", FIELD_PRESSURES, 0},
    {"energy", "Internal energy", FIELD_ENERGIES, 0},
    {"temperature", "Temperature", FIELD_ENERGIES, QUANTITY_TEMPERATURE},
    {"entropy", "Entropy", FIELD_ENTROPIES, 0},
    {"velocity", "Speed", FIELD_VELOCITIES, QUANTITY_MAGNITUDE},
    {"vx", "Velocity x", FIELD_VELOCITIES, 0},
    {"vy", "Velocity y", FIELD_VELOCITIES, 1},
    {"vz", "Velocity z", FIELD_VELOCITIES, 2},
    {"mass", "Particle mass", FIELD_MASSES, 0},
    {"h", "Smoothing length", FIELD_SMOOTHING_LENGTHS, 0},
    {"id", "Particle ID", FIELD_IDS, 0},
    {"acceleration", "Acceleration", FIELD_ACCELERATIONS, QUANTITY_MAGNITUDE},
    {"ax", "Acceleration x", FIELD_ACCELERATIONS, 0},
    {"ay", "Acceleration y", FIELD_ACCELERATIONS, 1},
    {"az", "Acceleration z", FIELD_ACCELERATIONS, 2},
    {"energy-rate", "du/dt", FIELD_ENERGY_RATES, 0},
    {"time-step", "Time step", FIELD_TIME_STEPS, 0},
    {"potential", "Potential", FIELD_POTENTIALS, 0},
    {"softening", "Softening length", FIELD_SOFTENINGS, 0},
    {"comoving-density", "Comoving density", FIELD_DENSITIES, QUANTITY_COMOVING},
};

static const char temperatures[] = "Temperatures", electrons[] = "ElectronAbundance";

const struct quantity *quantity_find(const char *name) {
  if (strcasecmp(name, temperatures) == 0)
    name = "temperature";
  for (size_t i = 0; i < sizeof quantities / sizeof *quantities; i++) {
    const struct field *field = &common_fields[quantities[i].field];
    if (strcasecmp(name, quantities[i].name) == 0 || strcasecmp(name, field->dataset) == 0 ||
        (field->singular && strcasecmp(name, field->singular) == 0))
      return &quantities[i];
  }
  return NULL;
}

struct dataset_list quantity_datasets(const struct quantity *quantity) {
  if (quantity->component == QUANTITY_TEMPERATURE)
    return (struct dataset_list){{temperatures, "Temperature", electrons}};
  return (struct dataset_list){{quantity->field == FIELD_COUNT ? quantity->name : NULL}};
}

static bool has_electrons(const struct snapshot *snapshot) {
  return snapshot->has_chosen && snapshot->chosen.name == electrons;
}

bool has_temperatures(const struct snapshot *snapshot) {
  return snapshot->has_chosen && snapshot->chosen.name &&
         strncmp(snapshot->chosen.name, temperatures, strlen("Temperature")) == 0;
}

static bool list_choices(const char *name, struct error *error) {
  char choices[256] = "";
  for (size_t i = 0; i < sizeof quantities / sizeof *quantities; i++) {
    const size_t used = strlen(choices);
    snprintf(choices + used, sizeof choices - used, "%s, ", quantities[i].name);
  }
  return reject(error,
                "there is no field '%s'; choose from %sor a dataset that each type shown has", name,
                choices);
}

bool quantity_check(const struct quantity *quantity, const struct snapshot *snapshot,
                    struct error *error) {
  if (snapshot->count == 0)
    return true;
  if (quantity->field == FIELD_COUNT)
    return snapshot->has_chosen || list_choices(quantity->name, error);
  const struct field *field = &common_fields[quantity->field];
  const bool is_estimated =
      quantity->field == FIELD_DENSITIES || quantity->field == FIELD_SMOOTHING_LENGTHS;
  if (!field->types && !is_estimated && (snapshot->types & ~(uint32_t)ONLY_GAS))
    return reject(error, "only gas has the field '%s': choose another --field, or --type gas",
                  quantity->name);
  if (field->of_gravity && snapshot->lacks[quantity->field])
    return reject(error, "the snapshot has no %s, which a run with gravity writes", field->dataset);
  if (field->derivative && !snapshot->has_derivatives)
    return reject(error, "the snapshot has no %s: run with Snapshots:derivatives: 1",
                  field->dataset);
  if (field->unit.density != 0 && !snapshot->has_density)
    return reject(error, "the file has no %s: choose another --field, or a snapshot of a run",
                  field->dataset);
  if (quantity->component != QUANTITY_TEMPERATURE || has_temperatures(snapshot))
    return true;
  if (snapshot->lacks[FIELD_ENERGIES])
    return reject(error, "the file has neither %s nor %s", temperatures, field->dataset);
  return snapshot->has_units ||
         reject(error, "the file states no units, so its energies give no temperature");
}

static double to_physical(const struct quantity *quantity, const struct snapshot *snapshot) {
  if (!snapshot->comoving)
    return 1;
  return pow(snapshot->scale_factor,
             comoving_power(common_fields[quantity->field].unit, snapshot->gamma));
}

static double temperature_of(const struct plain_particle *particle, double energy,
                             const struct snapshot *snapshot) {
  if (has_temperatures(snapshot))
    return particle->chosen * snapshot->units.temperature;
  const double cgs = energy * snapshot->units.velocity * snapshot->units.velocity;
  if (!has_electrons(snapshot))
    return temperature_at_energy(cgs, snapshot->gamma, snapshot->composition);
  /* Gadget's cooling writes the free electrons for each hydrogen nucleus. */
  const double hydrogen = snapshot->composition.hydrogen;
  const double per_atom = 1 + 4 * hydrogen * particle->chosen / (1 + 3 * hydrogen);
  const struct composition neutral = {.hydrogen = hydrogen, .ionization_temperature = INFINITY};
  return temperature_at_energy(cgs, snapshot->gamma, neutral) / per_atom;
}

double quantity_value(const struct quantity *quantity, const struct plain_particle *particle,
                      const struct snapshot *snapshot) {
  if (quantity->field == FIELD_COUNT)
    return particle->chosen;
  const double gamma = snapshot->gamma;
  const double factor = to_physical(quantity, snapshot);
  if (quantity->component == QUANTITY_COMOVING)
    return field_value(quantity->field, particle, 0, gamma);
  if (quantity->component == QUANTITY_TEMPERATURE)
    return temperature_of(particle, factor * particle->energy, snapshot);
  if (quantity->field == FIELD_IDS)
    return (double)particle->id;
  if (quantity->component != QUANTITY_MAGNITUDE)
    return factor * field_value(quantity->field, particle, quantity->component, gamma);
  double magnitude = 0;
  for (uint32_t axis = 0; axis < 3; axis++)
    magnitude = hypot(magnitude, field_value(quantity->field, particle, axis, gamma));
  return factor * magnitude;
}

/* NULL unless it is the same in any system of units. */
static const char *fixed_unit(const struct quantity *quantity, const struct snapshot *snapshot) {
  if (quantity->component == QUANTITY_TEMPERATURE)
    return "K";
  return quantity->field == FIELD_TIME_STEPS && snapshot->comoving ? "ln a" : NULL;
}

struct unit_powers quantity_powers(const struct quantity *quantity,
                                   const struct snapshot *snapshot) {
  if (quantity->field == FIELD_COUNT)
    return snapshot->chosen.powers;
  if (fixed_unit(quantity, snapshot))
    return (struct unit_powers){0};
  return unit_powers_of(common_fields[quantity->field].unit, snapshot->dimension, snapshot->gamma);
}

struct axis_unit quantity_unit(const struct quantity *quantity, const struct snapshot *snapshot,
                               const struct unit_choice *choice) {
  struct axis_unit unit = axis_unit_of(choice, quantity_powers(quantity, snapshot));
  if (fixed_unit(quantity, snapshot))
    snprintf(unit.name, sizeof unit.name, "%s", fixed_unit(quantity, snapshot));
  return unit;
}
