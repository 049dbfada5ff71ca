#include "sph/physics/params.h"

#include "sph/base/cgs.h"
#include "sph/base/elementary.h"

#include <math.h>

double hubble_unit(const struct unit_system *units) {
  return 1e7 / MEGAPARSEC * units->length / units->velocity;
}

bool params_set_places(struct params *params, const char *folder, const char *params_path,
                       struct error *error) {
  if (!places_init(&params->places, folder, params_path, error))
    return false;
  params->places.checkpoints = place_of_output(&params->places, params->restarts.subdir);
  return true;
}

bool params_suit_gas(const struct params *params, struct error *error) {
  return (params->given.courant || reject(error, "SPH:CFL_condition is missing")) &&
         (params->given.resolution ||
          reject(error, "SPH:resolution_eta (or SPH:neighbours) is missing"));
}

bool params_complete(struct params *params, uint32_t dimension, double extent,
                     struct error *error) {
  struct kernel kernel;
  if (!kernel_init(&kernel, params->sph.kernel, dimension, error))
    return false;
  double eta = params->sph.resolution_eta, neighbours = params->sph.neighbours;
  const char *given = eta > 0 ? "resolution_eta" : "neighbours";
  if (eta == 0)
    eta = kernel_eta(&kernel, neighbours);
  const double implied = kernel_neighbours(&kernel, eta);
  if (neighbours == 0)
    neighbours = implied;

  const double own = kernel_unit_volume(&kernel) * kernel_value(&kernel, 0, 1);
  if (!(neighbours <= MOST_NEIGHBOURS && isfinite(implied)))
    return reject(error,
                  "SPH:%s is too large: it means %.6g neighbours in %uD, and the limit is %d",
                  given, neighbours, dimension, MOST_NEIGHBOURS);
  /* used_parameters.yml has both, so that neither is rounded again. */
  if (fabs(neighbours - implied) > 1e-12 * implied)
    return reject(error,
                  "SPH:resolution_eta (%g) means %g neighbours with this kernel in %uD, but "
                  "SPH:neighbours is %g; give only one of them",
                  eta, implied, dimension, neighbours);
  if (neighbours <= own)
    return reject(error,
                  "SPH:%s is too small: with the %s kernel in %uD a particle alone counts as %.4g "
                  "neighbours (eta = %.4g), and %.4g are asked for",
                  given, kernel_names[kernel.kind], dimension, own, kernel_eta(&kernel, own),
                  neighbours);
  params->sph.resolution_eta = eta;
  params->sph.neighbours = neighbours;
  if (params->sph.h_max == 0)
    params->sph.h_max = 100 * (extent > 0 ? extent : 1);
  return true;
}

struct composition params_composition(const struct params *params) {
  return (struct composition){.hydrogen = params->sph.h_mass_fraction,
                              .ionization_temperature =
                                  params->sph.ionization_temperature * params->units.temperature,
                              .molecular_weight = params->sph.mean_molecular_weight};
}

double params_energy_at(const struct params *params, double temperature) {
  const double cgs = energy_at_temperature(temperature * params->units.temperature,
                                           params->sph.gamma, params_composition(params));
  return cgs / (params->units.velocity * params->units.velocity);
}

static struct cadence cadence_of(const struct params *params, double time_first,
                                 double scale_factor_first, double delta) {
  if (!params->physics.cosmology)
    return (struct cadence){time_first, delta};
  return (struct cadence){portable_log(scale_factor_first), delta > 0 ? portable_log(delta) : 0};
}

struct cadence params_snapshot_cadence(const struct params *params) {
  return cadence_of(params, params->snapshots.time_first, params->snapshots.scale_factor_first,
                    params->snapshots.delta_time);
}

struct cadence params_statistics_cadence(const struct params *params) {
  return cadence_of(params, params->statistics.time_first, params->statistics.scale_factor_first,
                    params->statistics.delta_time);
}

struct moment moment_at(const struct params *params, double on_time_line) {
  if (!params->physics.cosmology)
    return (struct moment){on_time_line, 1, 0};
  double a = portable_exp(on_time_line);
  if (on_time_line == params->time.begin || on_time_line == params->time.end)
    a = on_time_line == params->time.begin ? params->cosmology.a_begin : params->cosmology.a_end;
  return (struct moment){background_age(&params->cosmology, on_time_line), a, 1 / a - 1};
}
