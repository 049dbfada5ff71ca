#include "sph/snapshot/fields.h"

#include "sph/base/elementary.h"

#include <math.h>
#include <string.h>

static double pressure(const struct plain_particle *particle, double gamma) {
  return (gamma - 1) * particle->density * particle->energy;
}

static double entropy(const struct plain_particle *particle, double gamma) {
  /* Initial conditions have no densities yet. */
  if (particle->density == 0)
    return 0;
  return (gamma - 1) * particle->energy * portable_pow(particle->density, 1 - gamma);
}

#define MEMBER(member) .offset = offsetof(struct plain_particle, member)

const struct common_field snapshot_fields[FIELD_COUNT] = {
    [FIELD_COORDINATES] = {.name = "Coordinates",
                           .description = "Position",
                           .width = 3,
                           MEMBER(position),
                           .unit = {.length = 1, .scale = 1}},
    [FIELD_VELOCITIES] = {.name = "Velocities",
                          .description = "Velocity",
                          .width = 3,
                          MEMBER(velocity),
                          .unit = {.length = 1, .time = -1}},
    [FIELD_MASSES] =
        {.name = "Masses", .description = "Mass", .width = 1, MEMBER(mass), .unit = {.mass = 1}},
    [FIELD_IDS] = {.name = "ParticleIDs", .description = "Particle ID", .width = 1, MEMBER(id)},
    [FIELD_ENERGIES] = {.name = "InternalEnergies",
                        .of_gas = true,
                        .singular = "InternalEnergy",
                        .description = "Internal energy per unit mass",
                        .width = 1,
                        MEMBER(energy),
                        .unit = {.length = 2, .time = -2, .scale = 3, .scale_per_gamma = -3}},
    [FIELD_SMOOTHING_LENGTHS] = {.name = "SmoothingLengths",
                                 .of_gas = true,
                                 .singular = "SmoothingLength",
                                 .description = "Smoothing length",
                                 .width = 1,
                                 MEMBER(smoothing_length),
                                 .unit = {.length = 1, .scale = 1}},
    [FIELD_DENSITIES] = {.name = "Densities",
                         .of_gas = true,
                         .singular = "Density",
                         .description = "Density",
                         .width = 1,
                         MEMBER(density),
                         .unit = {.density = 1, .scale = -3}},
    [FIELD_PRESSURES] = {.name = "Pressures",
                         .of_gas = true,
                         .description = "Pressure",
                         .width = 1,
                         .offset = offsetof(struct derived_values, pressure),
                         .derive = pressure,
                         .unit = {.length = 2, .time = -2, .density = 1, .scale_per_gamma = -3}},
    [FIELD_ENTROPIES] = {.name = "Entropies",
                         .of_gas = true,
                         .description = "Entropy, P / rho^gamma",
                         .width = 1,
                         .offset = offsetof(struct derived_values, entropy),
                         .derive = entropy,
                         .unit = {.length = 2, .time = -2, .density = 1, .density_per_gamma = -1}},
    [FIELD_ACCELERATIONS] = {.name = "Accelerations",
                             .description = "Acceleration",
                             .width = 3,
                             MEMBER(acceleration),
                             .derivative = true,
                             .unit = {.length = 1, .time = -2}},
    [FIELD_ENERGY_RATES] = {.name = "InternalEnergyRates",
                            .of_gas = true,
                            .description = "Rate of change of internal energy",
                            .width = 1,
                            MEMBER(energy_rate),
                            .derivative = true,
                            .unit = {.length = 2, .time = -3, .scale = 3, .scale_per_gamma = -3}},
    [FIELD_TIME_STEPS] = {.name = "TimeSteps",
                          .description = "Time step",
                          .width = 1,
                          MEMBER(time_step),
                          .derivative = true,
                          .unit = {.time = 1}},
    [FIELD_POTENTIALS] = {.name = "Potentials",
                          .singular = "Potential",
                          .description = "Gravitational potential",
                          .width = 1,
                          MEMBER(potential),
                          .of_gravity = true,
                          .unit = {.length = 2, .time = -2, .scale = -1}},
    [FIELD_SOFTENINGS] = {.name = "Softenings",
                          .description = "Plummer-equivalent softening length",
                          .width = 1,
                          MEMBER(softening),
                          .of_gravity = true,
                          .unit = {.length = 1, .scale = 1}},
};

double field_value(enum field_name field, const struct plain_particle *particle, uint32_t component,
                   double gamma) {
  if (snapshot_fields[field].derive)
    return snapshot_fields[field].derive(particle, gamma);
  double value;
  const char *values = (const char *)particle + snapshot_fields[field].offset;
  memcpy(&value, values + component * sizeof value, sizeof value);
  return value;
}
