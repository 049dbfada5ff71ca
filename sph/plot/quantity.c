#include "sph/plot/quantity.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* A dataset's name finds the first of its quantities. */
static const struct quantity quantities[] = {
    {"density", "Density", FIELD_DENSITIES, 0},
    {"pressure", "Pressure", FIELD_PRESSURES, 0},
    {"energy", "Internal energy", FIELD_ENERGIES, 0},
    {"temperature", "Temperature [K]", FIELD_ENERGIES, QUANTITY_TEMPERATURE},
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

const struct quantity *quantity_find(const char *name) {
  for (size_t i = 0; i < sizeof quantities / sizeof *quantities; i++) {
    const struct field *field = &common_fields[quantities[i].field];
    if (strcasecmp(name, quantities[i].name) == 0 || strcasecmp(name, field->dataset) == 0 ||
        (field->singular && strcasecmp(name, field->singular) == 0))
      return &quantities[i];
  }
  return NULL;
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
  if (quantity->component == QUANTITY_TEMPERATURE && !snapshot->has_units)
    return reject(error, "the file states no units, so its energies give no temperature");
  return true;
}

static double to_physical(const struct quantity *quantity, const struct snapshot *snapshot) {
  if (!snapshot->comoving)
    return 1;
  return pow(snapshot->scale_factor,
             comoving_power(common_fields[quantity->field].unit, snapshot->gamma));
}

double quantity_value(const struct quantity *quantity, const struct plain_particle *particle,
                      const struct snapshot *snapshot) {
  if (quantity->field == FIELD_COUNT)
    return particle->chosen;
  const double gamma = snapshot->gamma, speed = snapshot->units.velocity;
  const double factor = to_physical(quantity, snapshot);
  if (quantity->component == QUANTITY_COMOVING)
    return field_value(quantity->field, particle, 0, gamma);
  if (quantity->component == QUANTITY_TEMPERATURE)
    return temperature_at_energy(factor * particle->energy * speed * speed, gamma,
                                 snapshot->composition);
  if (quantity->field == FIELD_IDS)
    return (double)particle->id;
  if (quantity->component != QUANTITY_MAGNITUDE)
    return factor * field_value(quantity->field, particle, quantity->component, gamma);
  double magnitude = 0;
  for (uint32_t axis = 0; axis < 3; axis++)
    magnitude = hypot(magnitude, field_value(quantity->field, particle, axis, gamma));
  return factor * magnitude;
}
