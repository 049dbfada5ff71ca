/* Isothermal gas at rest, which a random force stirs up to a Mach number. The units make the box's
 * side, the mean density and the sound speed 1. */
#include "sph/problems/recipe.h"

#include <inttypes.h>

enum {
  MACH,
  SOLENOIDAL_WEIGHT,
  TURNOVERS,
  SNAPSHOTS,
  SIDE,
  MASS,
  TEMPERATURE,
  MOLECULAR_WEIGHT,
  PARAMETERS
};

static const struct param_range mach_numbers = {0.01, 100, false, "from 0.01 to 100"};
static const struct param_range counts = {1, 1e6, false, "from 1 to 1000000"};

static const struct setup_parameter parameters[PARAMETERS + 1] = {
    [MACH] = {"mach", NULL, "The rms Mach number to aim for", "5", .range = &mach_numbers},
    [SOLENOIDAL_WEIGHT] = {"solenoidal_weight", NULL,
                           "1 for a force without divergence, and 0 for one without curl",
                           .derived = "1, or 0 in one dimension", .range = &range_share},
    [TURNOVERS] = {"turnovers", NULL, "The run's length, in turnover times of the largest eddy",
                   "10", .range = &range_positive},
    [SNAPSHOTS] = {"snapshots", NULL, "How many follow the first", "10", .range = &counts},
    [SIDE] = {"side", "pc", "The side of the box", "1", .range = &range_positive},
    [MASS] = {"mass", "Msun", "The mass of the gas", "100", .range = &range_positive},
    [TEMPERATURE] = {"temperature", "K", "That of the gas", "10", .range = &range_positive},
    [MOLECULAR_WEIGHT] = {"molecular_weight", NULL, "The mean, in masses of the proton", "2.33",
                          .range = &range_positive},
};

/* A fit to small runs. Eddies take an acceleration of about v^2 / L, and a compressive force must
 * overcome the pressure too. The two parts of the force add their powers. */
static double acceleration_for(double mach, double weight, uint32_t dimension) {
  const double solenoidal = (dimension == 2 ? 3.8 : 2.9) * mach * mach,
               compressive = solenoidal + 14 * mach;
  const double along = 1 - weight, across = weight * sqrt(dimension - 1);
  return hypot(along, across) / hypot(along / compressive, across / solenoidal);
}

static bool fill(struct setup *setup, const struct setup_request *request, struct error *error) {
  const double *values = request->values, mach = values[MACH], turnover = 1 / (2 * mach);
  const bool is_line = request->dimension == 1;
  const double weight = isnan(values[SOLENOIDAL_WEIGHT]) ? !is_line : values[SOLENOIDAL_WEIGHT];
  if (is_line && weight == 1)
    return reject(error, "solenoidal_weight must be below 1 in one dimension");
  if (request->seed > UINT32_MAX)
    return reject(error, "the seed of driven must be at most %" PRIu32, UINT32_MAX);
  if (!lattice_add(setup, lattice_packed(request->particles, request->dimension, 1), error))
    return false;

  const double sound_speed =
      sqrt(BOLTZMANN * values[TEMPERATURE] / (values[MOLECULAR_WEIGHT] * PROTON_MASS));
  setup->units.mass = values[MASS] * SOLAR_MASS;
  setup->units.length = values[SIDE] * PARSEC;
  setup->units.velocity = sound_speed;
  setup->end = values[TURNOVERS] * turnover;
  setup->snapshots = (uint32_t)values[SNAPSHOTS];
  setup->cfl_condition = request->dimension == 3 ? 0.2 : 0.1; /* 0.2 is unstable in a plane */
  if (!setup->scheme)
    setup->scheme = "reconstructed"; /* the default's viscosity smooths away much of the flow */
  setup_key(setup, "EoS:kind", "isothermal");
  setup_key(setup, "EoS:isothermal_internal_energy", "%.15g", 1 / (request->gamma - 1));
  setup_key(setup, "SPH:mean_molecular_weight", "%.15g", values[MOLECULAR_WEIGHT]);
  setup_key(setup, "Driving:acceleration", "%g",
            acceleration_for(mach, weight, request->dimension));
  setup_key(setup, "Driving:correlation_time", "%g", turnover);
  setup_key(setup, "Driving:solenoidal_weight", "%.15g", weight);
  setup_key(setup, "Driving:seed", "%" PRIu64, request->seed);
  setup_note(setup,
             "The side, the mean density and the sound speed, %.3g km/s, are 1 in its units.",
             sound_speed / KM_PER_S);
  setup_note(setup, "A turnover takes %g, or %.3g Myr. The flow is steady after about three.",
             turnover, turnover * setup_time_unit(setup) / (1e6 * YEAR));
  return true;
}

const struct recipe driven_recipe = {
    .parameters = parameters,
    .default_dimension = 3,
    .box_length = 1,
    .variants = {{.default_particles = 1000},
                 {.default_particles = 10000},
                 {.default_particles = 32000}},
    .fill = fill,
};
