#include "sph/params/reader.h"

#include "sph/params/entries.h"
#include "sph/params/physics.h"
#include "sph/params/text.h"
#include "sph/params/unused.h"
#include "sph/params/value.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool reject_missing(const struct param_entries *entries, const char *name,
                           struct error *error) {
  return reject(error, "%s: %s is missing", entries->name, name);
}

/* A switch that is off asks for nothing. */
static void warn_of_other_scheme(const struct param *param, const struct param_entries *entries,
                                 enum scheme_kind chosen, struct warnings *warnings) {
  const struct param_entry *entry = entries_find(entries, param->section, param->key);
  if (!entry || (param->type == PARAM_FLAG && value_is_off(entry->value)))
    return;
  enum scheme_kind owner = 0;
  while (!param_belongs_to(param, owner))
    owner++;
  warn(warnings, "%s: %s:%s is not used by the scheme %s; it needs SPH:scheme: %s",
       entries_place(entries, entry).text, param->section, param->key, scheme_names[chosen],
       scheme_names[owner]);
}

static bool assign(const struct param *param, const struct param_entries *entries,
                   struct params *params, struct error *error) {
  const struct param_entry *entry = entries_find(entries, param->section, param->key);
  if (!entry && param->fallback)
    return value_parse(param, param->fallback, params, error);
  if (!entry)
    return param->derived ||
           reject(error, "%s: %s:%s is missing", entries->name, param->section, param->key);
  if (!entry->is_scalar && param->type != PARAM_VECTOR && param->type != PARAM_SIDES)
    reject(error, "must be a single value, not %s", entry->value);
  else if (value_parse(param, entry->value, params, error))
    return true;
  return reject(error, "%s: %s:%s: %s", entries_place(entries, entry).text, param->section,
                param->key, error->message);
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
    return reject(error, "%s: InternalUnitSystem:%s is missing", entries->name, missing);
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
    return reject(error, "%s: %s", entries->name, error->message);
  params->sph.resolution_eta = params->given.resolution ? params->sph.resolution_eta : 1.2348;
  params->sph.cfl_condition = params->given.courant ? params->sph.cfl_condition : 0.1;
  /* An override of either replaces what the file says of both. */
  if (eta && neighbours && !eta->line != !neighbours->line)
    *(eta->line ? &params->sph.resolution_eta : &params->sph.neighbours) = 0;
  return true;
}

static bool check_bounds(const struct param_entries *entries, const char *stem, double least,
                         double most, struct error *error) {
  return least <= most || reject(error, "%s: SPH:%s_min (%g) is above %s_max (%g)", entries->name,
                                 stem, least, stem, most);
}

static bool settle_scheme(const struct param_entries *entries, struct params *params,
                          struct error *error) {
  params->scheme = schemes[params->sph.scheme];
  if (params->sph.scheme == SCHEME_SPHENIX && !entries_find(entries, "SPH", "viscosity_alpha"))
    params->sph.viscosity_alpha = 0.1;
  return check_bounds(entries, "viscosity_alpha", params->sph.viscosity_alpha_min,
                      params->sph.viscosity_alpha_max, error) &&
         check_bounds(entries, "diffusion_alpha", params->sph.diffusion_alpha_min,
                      params->sph.diffusion_alpha_max, error);
}

static double given_or(double given, double fallback) {
  return given > 0 ? given : fallback;
}

static bool settle_snapshots(const struct param_entries *entries, struct params *params,
                             struct error *error) {
  struct unit_system *units = &params->snapshots.units;
  units->mass = given_or(units->mass, params->units.mass);
  units->length = given_or(units->length, params->units.length);
  units->velocity = given_or(units->velocity, params->units.velocity);
  units->current = given_or(units->current, params->units.current);
  units->temperature = given_or(units->temperature, params->units.temperature);
  return !params->snapshots.select_output_on || params->snapshots.select_output[0] ||
         reject_missing(entries, "Snapshots:select_output", error);
}

/* An interval near the rounding error of the times would never get past one of them. */
static bool check_interval(const struct param_entries *entries, const struct params *params,
                           const char *section, struct cadence cadence, struct error *error) {
  const double interval = cadence.interval, earliest = fmin(cadence.first, params->time.begin);
  if (interval >= 1e-13 * fmax(fabs(earliest), fabs(params->time.end)) && interval > 0)
    return true;
  return reject(error, "%s: %s:delta_time (%g) is too short for times from %g to %g", entries->name,
                section, interval, earliest, params->time.end);
}

static bool settle_times(const struct param_entries *entries, struct params *params,
                         struct error *error) {
  const double span = params->time.end - params->time.begin;
  if (!(span > 0 && isfinite(span)))
    return reject(error, "%s: TimeIntegration:time_end (%g) must be later than time_begin (%g)",
                  entries->name, params->time.end, params->time.begin);
  if (params->time.dt_min > params->time.dt_max)
    return reject(error, "%s: TimeIntegration:dt_min (%g) is above dt_max (%g)", entries->name,
                  params->time.dt_min, params->time.dt_max);
  if (params->statistics.delta_time == 0)
    params->statistics.delta_time = span / 100;
  if (!check_interval(entries, params, "Statistics", params_statistics_cadence(params), error))
    return false;
  if (params->snapshots.output_list_on)
    return params->snapshots.output_list[0] ||
           reject_missing(entries, "Snapshots:output_list", error);
  if (params->snapshots.delta_time == 0)
    return reject_missing(entries, "Snapshots:delta_time", error);
  return check_interval(entries, params, "Snapshots", params_snapshot_cadence(params), error);
}

static bool interpret(const struct param_entries *entries, struct params *params,
                      struct warnings *warnings, struct error *error) {
  memset(params, 0, sizeof *params);
  if (entries->count == 0)
    return reject(error, "%s has no parameters", entries->name);
  if (!unused_report(entries, warnings, error))
    return false;
  const struct param *param = param_next(NULL);
  for (; strcmp(param->section, "Physics") == 0; param = param_next(param))
    if (!assign(param, entries, params, error))
      return false;
  if (!physics_follow_flags(entries, params, error))
    return false;
  for (; param; param = param_next(param)) {
    if (!param_belongs_to(param, params->sph.scheme))
      warn_of_other_scheme(param, entries, params->sph.scheme, warnings);
    else if (!param_is_read(param, params))
      physics_warn_of_unread(param, entries, params, warnings);
    else if (!assign(param, entries, params, error))
      return false;
  }
  if (!entries_find(entries, "InitialConditions", "periodic"))
    warn(warnings, "%s: InitialConditions:periodic is not given, and is taken to be 1",
         entries->name);
  physics_warn_of_idle(entries, params, warnings);
  params->given.units = entries_find(entries, "InternalUnitSystem", "UnitLength_in_cgs") != NULL;
  params->given.gamma = entries_find(entries, "SPH", "gamma") != NULL;
  return check_units(entries, error) && settle_resolution(entries, params, error) &&
         settle_scheme(entries, params, error) && physics_settle(entries, params, error) &&
         settle_times(entries, params, error) && settle_snapshots(entries, params, error);
}

static bool check_outputs(const struct params *params, const char *name, const char *section,
                          struct cadence cadence, uint32_t most, struct error *error) {
  const double interval = cadence.interval, begin = fmax(cadence.first, params->time.begin);
  const double count = floor((params->time.end - begin) / interval);
  return count <= most ||
         reject(error,
                "%s: %s:delta_time (%g) gives %.0f outputs from time %g to %g; the limit is %u",
                name, section, interval, count, begin, params->time.end, most);
}

static bool parse(struct params *params, const char *name, const char *bytes, size_t size,
                  const char *const *overrides, size_t override_count, struct warnings *warnings,
                  struct error *error) {
  struct param_entries entries = {.name = name};
  bool ok = entries_parse(&entries, bytes, size, warnings, error);
  for (size_t k = 0; ok && k < override_count; k++)
    ok = entries_override(&entries, overrides[k], error);
  ok = ok && interpret(&entries, params, warnings, error);
  entries_free(&entries);
  return ok;
}

bool params_parse(struct params *params, const char *name, const char *bytes, size_t size,
                  const char *const *overrides, size_t override_count, struct warnings *warnings,
                  struct error *error) {
  return parse(params, name, bytes, size, overrides, override_count, warnings, error) &&
         (params->snapshots.output_list_on ||
          check_outputs(params, name, "Snapshots", params_snapshot_cadence(params), MOST_SNAPSHOTS,
                        error)) &&
         check_outputs(params, name, "Statistics", params_statistics_cadence(params),
                       MOST_STATISTICS_ROWS, error);
}

bool params_read(struct params *params, const char *path, const char *const *overrides,
                 size_t override_count, struct warnings *warnings, struct error *error) {
  size_t size = 0;
  char *bytes = text_load(path, &size, error);
  const bool ok =
      bytes && params_parse(params, path, bytes, size, overrides, override_count, warnings, error);
  free(bytes);
  return ok;
}

bool params_from_yaml(struct params *params, const char *text, size_t size, struct error *error) {
  return parse(params, "saved parameters", text, strnlen(text, size), NULL, 0, NULL, error);
}
