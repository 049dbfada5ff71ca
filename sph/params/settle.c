#include "sph/params/settle.h"

#include "sph/base/cgs.h"
#include "sph/modules/list.h"
#include "sph/params/flags.h"
#include "sph/params/value.h"
#include "sph/physics/assembly.h"
#include "sph/physics/modules.h"

static bool is_asked_for(const struct module *module, const struct param_entries *entries,
                         const struct params *params) {
  if (module->flag && !flags_include(params, module->flag))
    return false;
  if (module->condition && !module->condition->holds(params))
    return false;
  if (module->on == ON_WITH_FLAG)
    return true;
  if (module->on == ON_WITH_FIRST_KEY) {
    const struct param_entry *entry =
        entries_find(entries, module->keys->section, module->keys->key);
    return entry && !value_is_off(entry->value);
  }
  for (const struct param *param = module->keys; param->key; param++)
    if (entries_find(entries, param->section, NULL))
      return true;
  return false;
}

static bool settle_cooling_kind(const struct param_entries *entries, struct params *params,
                                struct error *error) {
  static const char *const with_metals[] = {"EAGLECooling", "PS2020Cooling", "GrackleCooling"};
  static const char advice[] = "give Cooling:kind: lambda, constant, table, primordial or beta";
  if (entries_find(entries, "Cooling", "kind"))
    return true;
  const bool has_lambda = entries_find(entries, "LambdaCooling", NULL) != NULL;
  params->cooling = has_lambda ? COOLING_LAMBDA : COOLING_CONSTANT;
  if (has_lambda || entries_find(entries, "ConstCooling", NULL))
    return true;
  for (size_t k = 0; k < sizeof with_metals / sizeof *with_metals; k++)
    if (entries_find(entries, with_metals[k], NULL))
      return reject(error, "%s needs tables for metals, which Troupe does not read; %s",
                    with_metals[k], advice);
  return reject(error, "--cooling needs the section LambdaCooling or ConstCooling, or else %s",
                advice);
}

/* A table of cooling rates is for ionised gas, whatever the temperature. */
static void settle_molecular_weight(struct params *params) {
  if (params->physics.cooling && params->cooling == COOLING_TABLE)
    params->sph.mean_molecular_weight = molecular_weight_of(params_composition(params), true);
}

bool settle_modules(const struct param_entries *entries, struct params *params,
                    struct error *error) {
  if (params->physics.cooling && !settle_cooling_kind(entries, params, error))
    return false;
  settle_molecular_weight(params);
  for (const struct module *const *module = all_modules; *module; module++)
    if (is_asked_for(*module, entries, params) && !modules_append(&params->modules, *module, error))
      return false;
  if (params->physics.external_gravity && !modules_have_pull(&params->modules))
    return reject(error, "--external-gravity needs the section of a potential, such as "
                         "PointMassPotential; `troupe params` lists them");
  return true;
}

bool settle_flags(const struct param_entries *entries, const struct params *params,
                  struct error *error) {
  if (params->physics.cosmology && entries_find(entries, "Cosmology", "Omega_m"))
    return reject(error,
                  "Cosmology:Omega_m is ambiguous; give Omega_cdm and Omega_b, whose sum it is");
  if (params->physics.cosmology &&
      !entries_find(entries, "InternalUnitSystem", "UnitLength_in_cgs"))
    return reject(error, "--cosmology needs the section InternalUnitSystem, for Hubble's constant");
  if (params->physics.sinks && entries_find(entries, "BasicSink", NULL) &&
      !entries_find(entries, "Sinks", "accretion_radius"))
    return reject(error,
                  "BasicSink is SWIFT's model of accretion. Troupe's sinks take the bound gas "
                  "within a radius instead: give Sinks:accretion_radius");
  return true;
}

/* One of these left to its default is an oversight, which would rescale the whole input. */
static bool check_units(const struct param_entries *entries, struct error *error) {
  static const char *const keys[] = {"UnitMass_in_cgs", "UnitLength_in_cgs", "UnitVelocity_in_cgs"};
  const char *missing = NULL;
  bool any = false;
  for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
    if (entries_find(entries, "InternalUnitSystem", keys[k]))
      any = true;
    else
      missing = keys[k];
  }
  if (any && missing)
    return reject(error, "InternalUnitSystem:%s is missing", missing);
  return true;
}

static bool settle_resolution(const struct param_entries *entries, struct params *params,
                              struct error *error) {
  const struct param_entry *eta = entries_find(entries, "SPH", "resolution_eta");
  const struct param_entry *neighbours = entries_find(entries, "SPH", "neighbours");
  params->given.resolution = eta || neighbours;
  params->given.courant = params->sph.cfl_condition > 0;
  /* Only the input can show that a run with gravity has no gas. */
  if (!params_have_gravity(params) && !params_suit_gas(params, error))
    return false;
  params->sph.resolution_eta = params->given.resolution ? params->sph.resolution_eta : 1.2348;
  params->sph.cfl_condition = params->given.courant ? params->sph.cfl_condition : 0.1;
  /* An override of either replaces what the file says of both. */
  if (eta && neighbours && !eta->line != !neighbours->line)
    *(eta->line ? &params->sph.resolution_eta : &params->sph.neighbours) = 0;
  return true;
}

static bool check_bounds(const char *stem, double least, double most, struct error *error) {
  return least <= most ||
         reject(error, "SPH:%s_min (%g) is above %s_max (%g)", stem, least, stem, most);
}

static bool settle_scheme(const struct param_entries *entries, struct params *params,
                          struct error *error) {
  params->scheme = schemes[params->sph.scheme];
  if (params->sph.scheme == SCHEME_SPHENIX && !entries_find(entries, "SPH", "viscosity_alpha"))
    params->sph.viscosity_alpha = 0.1;
  return check_bounds("viscosity_alpha", params->sph.viscosity_alpha_min,
                      params->sph.viscosity_alpha_max, error) &&
         check_bounds("diffusion_alpha", params->sph.diffusion_alpha_min,
                      params->sph.diffusion_alpha_max, error);
}

static bool check_ratio(const char *section, double ratio, struct error *error) {
  return ratio == 0 || ratio > 1 ||
         reject(error,
                "with cosmology, %s:delta_time is a ratio of scale factors, and must be above "
                "1, not %g",
                section, ratio);
}

static bool settle_cosmology(const struct param_entries *entries, struct params *params,
                             struct error *error) {
  struct cosmology *cosmology = &params->cosmology;
  cosmology->hubble = cosmology->h * hubble_unit(&params->units);
  cosmology->gravitational_constant = params->gravitational_constant;
  if (!(cosmology->a_end > cosmology->a_begin))
    return reject(error, "Cosmology:a_end (%g) must be above a_begin (%g)", cosmology->a_end,
                  cosmology->a_begin);
  params->time.begin = portable_log(cosmology->a_begin);
  params->time.end = portable_log(cosmology->a_end);
  if (!entries_find(entries, "Snapshots", "initial"))
    params->snapshots.initial = !params->snapshots.output_list_on;
  if (params->statistics.delta_time == 0)
    params->statistics.delta_time = portable_exp((params->time.end - params->time.begin) / 100);
  return check_ratio("Statistics", params->statistics.delta_time, error) &&
         (params->snapshots.output_list_on ||
          check_ratio("Snapshots", params->snapshots.delta_time, error));
}

static bool settle_physics(const struct param_entries *entries, struct params *params,
                           struct error *error) {
  const struct unit_system *units = &params->units;
  if (params->gravitational_constant == 0)
    params->gravitational_constant =
        NEWTON * units->mass / (units->length * units->velocity * units->velocity);
  if (!modules_check_keys(&params->modules, error))
    return false;
  struct scheme_loop loops[MOST_LOOPS];
  if (loops_of(params, loops) > MOST_LOOPS)
    return reject(error, "the scheme and the modules have more than %d loops", MOST_LOOPS);
  return !params->physics.cosmology || settle_cosmology(entries, params, error);
}

/* An interval near the rounding error of the times would never get past one of them. */
static bool check_interval(const struct params *params, const char *section, struct cadence cadence,
                           struct error *error) {
  const double interval = cadence.interval, earliest = fmin(cadence.first, params->time.begin);
  if (interval >= 1e-13 * fmax(fabs(earliest), fabs(params->time.end)) && interval > 0)
    return true;
  return reject(error, "%s:delta_time (%g) is too short for times from %g to %g", section, interval,
                earliest, params->time.end);
}

static bool settle_times(struct params *params, struct error *error) {
  const double span = params->time.end - params->time.begin;
  if (!(span > 0 && isfinite(span)))
    return reject(error, "TimeIntegration:time_end (%g) must be later than time_begin (%g)",
                  params->time.end, params->time.begin);
  if (params->time.dt_min > params->time.dt_max)
    return reject(error, "TimeIntegration:dt_min (%g) is above dt_max (%g)", params->time.dt_min,
                  params->time.dt_max);
  if (params->statistics.delta_time == 0)
    params->statistics.delta_time = span / 100;
  if (!check_interval(params, "Statistics", params_statistics_cadence(params), error))
    return false;
  if (params->snapshots.output_list_on)
    return params->snapshots.output_list[0] || reject(error, "Snapshots:output_list is missing");
  if (params->snapshots.delta_time == 0)
    return reject(error, "Snapshots:delta_time is missing");
  return check_interval(params, "Snapshots", params_snapshot_cadence(params), error);
}

static double given_or(double given, double fallback) {
  return given > 0 ? given : fallback;
}

static bool settle_snapshots(struct params *params, struct error *error) {
  struct unit_system *units = &params->snapshots.units;
  units->mass = given_or(units->mass, params->units.mass);
  units->length = given_or(units->length, params->units.length);
  units->velocity = given_or(units->velocity, params->units.velocity);
  units->current = given_or(units->current, params->units.current);
  units->temperature = given_or(units->temperature, params->units.temperature);
  return !params->snapshots.select_output_on || params->snapshots.select_output[0] ||
         reject(error, "Snapshots:select_output is missing");
}

bool settle_keys(const struct param_entries *entries, struct params *params, struct error *error) {
  params->given.units = entries_find(entries, "InternalUnitSystem", "UnitLength_in_cgs") != NULL;
  params->given.gamma = entries_find(entries, "SPH", "gamma") != NULL;
  return check_units(entries, error) && settle_resolution(entries, params, error) &&
         settle_scheme(entries, params, error) && settle_physics(entries, params, error) &&
         settle_times(params, error) && settle_snapshots(params, error);
}
