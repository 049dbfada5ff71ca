#include "sph/params/physics.h"

#include "sph/modules/list.h"
#include "sph/params/flags.h"
#include "sph/params/value.h"
#include "sph/physics/assembly.h"
#include "sph/physics/modules.h"

#include <string.h>

static const double NEWTON_IN_CGS = 6.6743e-8;

static const struct param_entry *first_in(const struct param_entries *entries,
                                          const char *section) {
  for (size_t k = 0; k < entries->count; k++)
    if (strcmp(entries->items[k].section, section) == 0)
      return &entries->items[k];
  return NULL;
}

static bool is_asked_for(const struct module *module, const struct param_entries *entries,
                         const struct params *params) {
  if (module->flag && !flags_include(params, module->flag))
    return false;
  for (const struct param *param = module->keys; param->key; param++)
    if (first_in(entries, param->section))
      return true;
  return false;
}

static bool choose_modules(const struct param_entries *entries, struct params *params,
                           struct error *error) {
  for (const struct module *const *module = all_modules; *module; module++)
    if (is_asked_for(*module, entries, params) && !modules_append(&params->modules, *module, error))
      return false;
  if (params->physics.external_gravity && !modules_have_pull(&params->modules))
    return reject(error,
                  "%s: --external-gravity needs the section of a potential, such as "
                  "PointMassPotential; `troupe params` lists them",
                  entries->name);
  return true;
}

/* The flag without which none of the section's keys is read, if the run lacks it. */
static const char *lacking_flag(const struct param *param, const struct params *params) {
  const struct module *module = param_module(param);
  if (module)
    return modules_find(&params->modules, module) ? NULL : module->flag;
  if (strcmp(param->section, "Gravity") == 0 && !params->physics.self_gravity)
    return "--self-gravity";
  return strcmp(param->section, "Cosmology") == 0 ? "--cosmology" : NULL;
}

static bool opens_section(const struct param *param) {
  FOR_EACH_PARAM (other)
    if (strcmp(other->section, param->section) == 0)
      return other == param;
  return false;
}

void physics_warn_of_unread(const struct param *param, const struct param_entries *entries,
                            const struct params *params, struct warnings *warnings) {
  const char *flag = lacking_flag(param, params);
  const struct param_entry *entry =
      flag ? first_in(entries, param->section) : entries_find(entries, param->section, param->key);
  if (!entry)
    return;
  const struct place place = entries_place(entries, entry);
  if (flag && opens_section(param))
    warn(warnings, "%s: section %s is not used: it needs the flag %s", place.text, param->section,
         flag);
  if (flag || value_is_off(entry->value))
    return;
  if (param->condition)
    warn(warnings, "%s: %s:%s is not used: it needs %s", place.text, param->section, param->key,
         param->condition->words);
  else if (param->needs == NEEDS_COSMOLOGY)
    warn(warnings, "%s: %s:%s is not used: it needs the flag --cosmology", place.text,
         param->section, param->key);
}

void physics_warn_of_idle(const struct param_entries *entries, const struct params *params,
                          struct warnings *warnings) {
  if (params->gravity.lambda_term != 0 && (params->input.periodic || params->physics.cosmology))
    warn(warnings, "%s: Gravity:lambda_term is not used: it needs open space, and no --cosmology",
         entries_place(entries, entries_find(entries, "Gravity", "lambda_term")).text);
}

bool physics_follow_flags(const struct param_entries *entries, struct params *params,
                          struct error *error) {
  if (params->physics.cosmology && entries_find(entries, "Cosmology", "Omega_m"))
    return reject(error,
                  "%s: Cosmology:Omega_m is ambiguous; give Omega_cdm and Omega_b, whose sum it is",
                  entries->name);
  if (params->physics.cosmology &&
      !entries_find(entries, "InternalUnitSystem", "UnitLength_in_cgs"))
    return reject(error,
                  "%s: --cosmology needs the section InternalUnitSystem, for Hubble's constant",
                  entries->name);
  return choose_modules(entries, params, error);
}

static bool check_ratio(const struct param_entries *entries, const char *section, double ratio,
                        struct error *error) {
  return ratio == 0 || ratio > 1 ||
         reject(error,
                "%s: with cosmology, %s:delta_time is a ratio of scale factors, and must be above "
                "1, not %g",
                entries->name, section, ratio);
}

static bool settle_cosmology(const struct param_entries *entries, struct params *params,
                             struct error *error) {
  struct cosmology *cosmology = &params->cosmology;
  cosmology->hubble = cosmology->h * hubble_unit(&params->units);
  cosmology->gravitational_constant = params->gravitational_constant;
  if (!(cosmology->a_end > cosmology->a_begin))
    return reject(error, "%s: Cosmology:a_end (%g) must be above a_begin (%g)", entries->name,
                  cosmology->a_end, cosmology->a_begin);
  params->time.begin = portable_log(cosmology->a_begin);
  params->time.end = portable_log(cosmology->a_end);
  if (!entries_find(entries, "Snapshots", "initial"))
    params->snapshots.initial = !params->snapshots.output_list_on;
  if (params->statistics.delta_time == 0)
    params->statistics.delta_time = portable_exp((params->time.end - params->time.begin) / 100);
  return check_ratio(entries, "Statistics", params->statistics.delta_time, error) &&
         (params->snapshots.output_list_on ||
          check_ratio(entries, "Snapshots", params->snapshots.delta_time, error));
}

bool physics_settle(const struct param_entries *entries, struct params *params,
                    struct error *error) {
  const struct unit_system *units = &params->units;
  if (params->gravitational_constant == 0)
    params->gravitational_constant =
        NEWTON_IN_CGS * units->mass / (units->length * units->velocity * units->velocity);
  if (!modules_check_keys(&params->modules, error))
    return reword(error, "%s: %s", entries->name, error->message);
  struct scheme_loop loops[MOST_LOOPS];
  if (loops_of(params, loops) > MOST_LOOPS)
    return reject(error, "%s: the scheme and the modules have more than %d loops", entries->name,
                  MOST_LOOPS);
  return !params->physics.cosmology || settle_cosmology(entries, params, error);
}
