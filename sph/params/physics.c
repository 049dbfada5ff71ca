#include "sph/params/physics.h"

#include "sph/gravity/potential.h"
#include "sph/params/value.h"

#include <string.h>

static const double NEWTON_IN_CGS = 6.6743e-8;

static const struct param_entry *first_in(const struct param_entries *entries,
                                          const char *section) {
  for (size_t k = 0; k < entries->count; k++)
    if (strcmp(entries->items[k].section, section) == 0)
      return &entries->items[k];
  return NULL;
}

static enum potential_kind potential_after(const struct param_entries *entries,
                                           enum potential_kind kind) {
  while (++kind < POTENTIAL_KINDS)
    if (first_in(entries, potentials[kind]->keys->section))
      return kind;
  return POTENTIAL_NONE;
}

void physics_find_sections(const struct param_entries *entries, struct params *params) {
  params->potential.kind = potential_after(entries, POTENTIAL_NONE);
  params->boundary.present = first_in(entries, "BoundaryParticles") != NULL;
}

/* The flag without which none of the section's keys is read, if the run lacks it. */
static const char *lacking_flag(const struct param *param, const struct params *params) {
  if (param->needs == NEEDS_POTENTIAL)
    return "--external-gravity";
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
  if (param->needs == NEEDS_ISOTHERMAL || param->needs == NEEDS_BAROTROPIC)
    warn(warnings, "%s: EoS:%s is not used: it needs EoS:kind: %s", place.text, param->key,
         param->needs == NEEDS_ISOTHERMAL ? "isothermal" : "barotropic");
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

bool physics_check_flags(const struct param_entries *entries, const struct params *params,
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
  if (!params->physics.external_gravity)
    return true;
  const enum potential_kind first = params->potential.kind,
                            second = potential_after(entries, first);
  if (first == POTENTIAL_NONE)
    return reject(error,
                  "%s: --external-gravity needs the section of a potential, such as "
                  "PointMassPotential; `troupe params` lists them",
                  entries->name);
  return second == POTENTIAL_NONE ||
         reject(error, "%s has two potentials, %s and %s; a run takes only one", entries->name,
                potentials[first]->keys->section, potentials[second]->keys->section);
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
  if (!params->physics.external_gravity)
    params->potential.kind = POTENTIAL_NONE;
  if (params->gravitational_constant == 0)
    params->gravitational_constant =
        NEWTON_IN_CGS * units->mass / (units->length * units->velocity * units->velocity);
  if (params->boundary.fixed_position &&
      (params->boundary.hydro_acceleration || params->boundary.gravity_acceleration))
    return reject(error,
                  "%s: BoundaryParticles:enable_fixed_position excludes the two accelerations",
                  entries->name);
  return !params->physics.cosmology || settle_cosmology(entries, params, error);
}
