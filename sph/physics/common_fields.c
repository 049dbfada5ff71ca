#include "sph/physics/common_fields.h"

#include "sph/base/elementary.h"
#include "sph/physics/particle.h"

#include <float.h>
#include <math.h>

static double pressure(const struct plain_particle *particle, double gamma) {
  return (gamma - 1) * particle->density * particle->energy;
}

static double entropy(const struct plain_particle *particle, double gamma) {
  /* Initial conditions have no densities yet. */
  if (particle->density == 0)
    return 0;
  return (gamma - 1) * particle->energy * portable_pow(particle->density, 1 - gamma);
}

#define KEPT(member)                                                                               \
  .name = #member, .offset = offsetof(struct particle, member),                                    \
  .size = sizeof((struct particle *)NULL)->member
#define PLAIN(member) .plain_offset = offsetof(struct plain_particle, member)

/* clang-format off */
const struct field common_fields[COMMON_FIELDS] = {
    [FIELD_COORDINATES] = {
        KEPT(position), PLAIN(position), .dataset = "Coordinates", .description = "Position",
        .unit = {.length = 1, .scale = 1}, .width = 3, .types = EVERY_TYPE,
        .read = true, .other_names = {"Coordinate"}, .label = "POS"},
    [FIELD_VELOCITIES] = {
        KEPT(velocity), PLAIN(velocity), .dataset = "Velocities", .description = "Velocity",
        .unit = {.length = 1, .time = -1}, .width = 3, .types = EVERY_TYPE,
        .read = true, .other_names = {"Velocity"}, .label = "VEL"},
    [FIELD_MASSES] = {
        KEPT(mass), PLAIN(mass), .dataset = "Masses", .description = "Mass",
        .unit = {.mass = 1}, .types = EVERY_TYPE,
        .read = true, .never_negative = true, .other_names = {"Mass", "DynamicalMasses"},
        .label = "MASS"},
    [FIELD_IDS] = {
        KEPT(id), PLAIN(id), .dataset = "ParticleIDs", .description = "Particle ID",
        .types = EVERY_TYPE, .read = true, .other_names = {"ParticleID"}, .label = "ID"},
    [FIELD_ENERGIES] = {
        KEPT(energy), PLAIN(energy), .dataset = "InternalEnergies", .singular = "InternalEnergy",
        .description = "Internal energy per unit mass",
        .unit = {.length = 2, .time = -2, .scale = 3, .scale_per_gamma = -3},
        .read = true, .never_negative = true, .label = "U"},
    [FIELD_SMOOTHING_LENGTHS] = {
        KEPT(support), PLAIN(smoothing_length), .dataset = "SmoothingLengths",
        .singular = "SmoothingLength", .description = "Smoothing length",
        .unit = {.length = 1, .scale = 1}, .read = true, .label = "HSML"},
    [FIELD_DENSITIES] = {
        KEPT(kernel_mass), PLAIN(density), .dataset = "Densities", .singular = "Density",
        .description = "Density", .unit = {.density = 1, .scale = -3}, .label = "RHO"},
    [FIELD_PRESSURES] = {
        .derive = pressure, .dataset = "Pressures", .description = "Pressure",
        .unit = {.length = 2, .time = -2, .density = 1, .scale_per_gamma = -3}},
    [FIELD_ENTROPIES] = {
        .derive = entropy, .dataset = "Entropies", .description = "Entropy, P / rho^gamma",
        .unit = {.length = 2, .time = -2, .density = 1, .density_per_gamma = -1}},
    [FIELD_ACCELERATIONS] = {
        KEPT(acceleration), PLAIN(acceleration), .dataset = "Accelerations",
        .description = "Acceleration", .unit = {.length = 1, .time = -2}, .width = 3,
        .types = EVERY_TYPE, .derivative = true},
    [FIELD_ENERGY_RATES] = {
        KEPT(energy_rate), PLAIN(energy_rate), .dataset = "InternalEnergyRates",
        .description = "Rate of change of internal energy",
        .unit = {.length = 2, .time = -3, .scale = 3, .scale_per_gamma = -3}, .derivative = true},
    [FIELD_TIME_STEPS] = {
        KEPT(bin), PLAIN(time_step), .dataset = "TimeSteps", .description = "Time step",
        .unit = {.time = 1}, .types = EVERY_TYPE, .derivative = true},
    [FIELD_POTENTIALS] = {
        PLAIN(potential), .dataset = "Potentials", .singular = "Potential",
        .description = "Gravitational potential", .unit = {.length = 2, .time = -2, .scale = -1},
        .types = EVERY_TYPE, .of_gravity = true},
    [FIELD_SOFTENINGS] = {
        PLAIN(softening), .dataset = "Softenings",
        .description = "Plummer-equivalent softening length", .unit = {.length = 1, .scale = 1},
        .types = EVERY_TYPE, .of_gravity = true},
    {KEPT(start)}, {KEPT(lag)}, {KEPT(piled)}, {KEPT(growth)}};
/* clang-format on */

double field_value(enum field_name field, const struct plain_particle *particle, uint32_t component,
                   double gamma) {
  if (common_fields[field].derive)
    return common_fields[field].derive(particle, gamma);
  return ((const double *)((const char *)particle + common_fields[field].plain_offset))[component];
}

double field_least(const struct field *field, uint32_t type) {
  if (field == &common_fields[FIELD_MASSES] && type == GAS_TYPE)
    return DBL_MIN;
  return field->never_negative ? 0 : -DBL_MAX;
}

const char *field_flaw(const struct field *field, double value) {
  if (!isfinite(value))
    return "it must be a finite number, not NaN or infinite";
  if (field == &common_fields[FIELD_MASSES])
    return "a mass must be positive, or 0 in a collisionless tracer";
  if (field == &common_fields[FIELD_ENERGIES])
    return "an energy or entropy cannot be negative";
  return value < 0 && field->never_negative ? "it cannot be negative" : "it is too large";
}
