#include "sph/plot/axis_unit.h"

#include "sph/base/cgs.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define KPC (1e3 * PARSEC)
#define GALACTIC (100 * PARSEC)
#define ON_REQUEST INFINITY

struct named_unit {
  const char *name;
  struct unit_powers powers;
  double cgs;
  double usual_from; /* the size of the region in cm, or for a time its own length in s */
};

/* Of those with the same powers, a later one is usual in place of an earlier one. */
static const struct named_unit units[] = {
    {"cm", {0, 1, 0}, 1, 0},
    {"m", {0, 1, 0}, 1e2, 1e3},
    {"km", {0, 1, 0}, 1e5, 1e6},
    {"Rearth", {0, 1, 0}, 6.3781e8, ON_REQUEST},
    {"Rsun", {0, 1, 0}, 6.957e10, 3e10},
    {"au", {0, 1, 0}, ASTRONOMICAL_UNIT, ASTRONOMICAL_UNIT},
    {"pc", {0, 1, 0}, PARSEC, 0.1 * PARSEC},
    {"kpc", {0, 1, 0}, KPC, 2 * KPC},
    {"Mpc", {0, 1, 0}, 1e3 * KPC, 2e3 * KPC},
    {"Gpc", {0, 1, 0}, 1e6 * KPC, 1e7 * KPC},
    {"s", {0, 0, 1}, 1, 0},
    {"days", {0, 0, 1}, 86400, 86400},
    {"yr", {0, 0, 1}, YEAR, YEAR},
    {"kyr", {0, 0, 1}, 1e3 * YEAR, 1e4 * YEAR},
    {"Myr", {0, 0, 1}, 1e6 * YEAR, 1e6 * YEAR},
    {"Gyr", {0, 0, 1}, 1e9 * YEAR, 1e9 * YEAR},
    {"g", {1, 0, 0}, 1, 0},
    {"Mearth", {1, 0, 0}, 5.9722e27, ON_REQUEST},
    {"Msun", {1, 0, 0}, SOLAR_MASS, 3e10},
    {"cm/s", {0, 1, -1}, 1, 0},
    {"km/s", {0, 1, -1}, 1e5, 1e6},
    {"g/cm", {1, -1, 0}, 1, 0},
    {"g/cm2", {1, -2, 0}, 1, 0},
    {"Msun/pc2", {1, -2, 0}, SOLAR_MASS / PARSEC / PARSEC, GALACTIC},
    {"Msun/kpc2", {1, -2, 0}, SOLAR_MASS / KPC / KPC, ON_REQUEST},
    {"g/cm3", {1, -3, 0}, 1, 0},
    {"Msun/pc3", {1, -3, 0}, SOLAR_MASS / PARSEC / PARSEC / PARSEC, ON_REQUEST},
    {"Msun/kpc3", {1, -3, 0}, SOLAR_MASS / KPC / KPC / KPC, ON_REQUEST},
    {"dyn/cm2", {1, -1, -2}, 1, 0},
    {"erg", {1, 2, -2}, 1, 0},
    {"erg/g", {0, 2, -2}, 1, 0},
    {"km2/s2", {0, 2, -2}, 1e10, GALACTIC},
    {"erg/g/s", {0, 2, -3}, 1, 0},
    {"cm/s2", {0, 1, -2}, 1, 0},
    {"g cm/s", {1, 1, -1}, 1, 0},
    {"g cm2/s", {1, 2, -1}, 1, 0},
};

enum {
  UNITS = sizeof units / sizeof *units
};
_Static_assert(UNITS <= 64, "each has a bit");

static const char code_units[] = "code units";

static bool same_powers(struct unit_powers a, struct unit_powers b) {
  return fabs(a.mass - b.mass) + fabs(a.length - b.length) + fabs(a.time - b.time) < 1e-6;
}

static const struct named_unit *find_chosen(const struct unit_choice *choice,
                                            struct unit_powers powers) {
  for (size_t k = 0; k < UNITS; k++)
    if (choice->chosen >> k & 1 && same_powers(units[k].powers, powers))
      return &units[k];
  return NULL;
}

bool units_have_chosen(const struct unit_choice *choice, struct unit_powers powers) {
  return find_chosen(choice, powers) != NULL;
}

static bool choose_one(struct unit_choice *choice, const char *name, size_t length,
                       struct error *error) {
  char choices[512] = "";
  for (size_t k = 0; k < UNITS; k++) {
    const size_t used = strlen(choices);
    snprintf(choices + used, sizeof choices - used, "%s%s", k ? ", " : "", units[k].name);
    if (strlen(units[k].name) != length || strncasecmp(name, units[k].name, length) != 0)
      continue;
    const struct named_unit *rival = find_chosen(choice, units[k].powers);
    if (rival)
      return reject(error, "the units %s and %s measure the same: give only one", rival->name,
                    units[k].name);
    choice->chosen |= UINT64_C(1) << k;
    return true;
  }
  return reject(error, "there is no unit '%.*s'; choose from %s", (int)length, name, choices);
}

bool units_choose(struct unit_choice *choice, const char *names, struct error *error) {
  for (const char *name = names; name;) {
    const size_t length = strcspn(name, ",");
    if (!choose_one(choice, name, length, error))
      return false;
    name = name[length] ? name + length + 1 : NULL;
  }
  return true;
}

bool units_check_fit(const struct unit_choice *choice, struct unit_powers powers,
                     struct error *error) {
  for (size_t k = 0; k < UNITS; k++) {
    const struct unit_powers own = units[k].powers;
    const bool always_fits =
        same_powers(own, POWERS_OF_LENGTH) || same_powers(own, (struct unit_powers){.time = 1});
    if (choice->chosen >> k & 1 && !always_fits && !same_powers(own, powers))
      return reject(error, "the values of this map cannot be in %s", units[k].name);
  }
  return true;
}

bool units_are_galactic(const struct unit_choice *choice) {
  return choice->physical && choice->size >= GALACTIC;
}

bool units_look_physical(const struct unit_system *stored, double mass, double energy) {
  const double asteroid = 1e15, ten_metres_a_second = 1e3;
  return fabs(stored->length - 1) > 1e-6 || fabs(stored->velocity - 1) > 1e-6 ||
         mass * stored->mass > asteroid || sqrt(energy / mass) > ten_metres_a_second;
}

static double stored_size(const struct unit_choice *choice, struct unit_powers powers) {
  return unit_size(powers, choice->stored.mass, choice->stored.length, choice->stored.velocity);
}

/* Parameter files round them, as in 3.086e21. */
static bool is_one(double ratio) {
  return fabs(ratio - 1) < 2e-3;
}

static void append(struct axis_unit *unit, const char *text) {
  const size_t used = strlen(unit->name);
  snprintf(unit->name + used, sizeof unit->name - used, "%s", text);
}

static struct axis_unit in_named(const struct named_unit *named, double stored) {
  struct axis_unit unit = {.per_stored = stored / named->cgs};
  for (const char *c = named->name; *c; c++)
    append(&unit, *c == '2' ? "\u00b2" : *c == '3' ? "\u00b3" : (char[]){*c, '\0'});
  return unit;
}

static struct axis_unit in_cgs(struct unit_powers powers, double stored) {
  static const char *const bases[] = {"g", "cm", "s"};
  const double exponents[] = {powers.mass, powers.length, powers.time};
  struct axis_unit unit = {.per_stored = stored};
  for (size_t k = 0; k < 3; k++) {
    char power[16];
    snprintf(power, sizeof power, "^%.3g", exponents[k]);
    if (fabs(exponents[k]) < 1e-6)
      continue;
    append(&unit, unit.name[0] ? " " : "");
    append(&unit, bases[k]);
    append(&unit, exponents[k] == 1 ? "" : power);
  }
  return unit;
}

/* The file's own unit of length, if it has a name and suits the region. */
static const struct named_unit *find_stored_length(const struct unit_choice *choice) {
  const double across = choice->size / choice->stored.length;
  for (size_t k = 0; across >= 1e-2 && across <= 1e4 && k < UNITS; k++)
    if (same_powers(units[k].powers, POWERS_OF_LENGTH) &&
        is_one(choice->stored.length / units[k].cgs))
      return &units[k];
  return NULL;
}

static struct axis_unit usual_unit(const struct unit_choice *choice, struct unit_powers powers) {
  struct axis_unit unit = {.per_stored = 1};
  if (same_powers(powers, (struct unit_powers){0}))
    return unit;
  if (isnan(powers.mass) || !choice->physical) {
    append(&unit, code_units);
    return unit;
  }
  const double stored = stored_size(choice, powers);
  if (units_have_chosen(choice, powers))
    return in_named(find_chosen(choice, powers), stored);
  const struct named_unit *own = find_stored_length(choice);
  if (own && same_powers(powers, POWERS_OF_LENGTH))
    return in_named(own, own->cgs);
  for (size_t k = UNITS; k-- > 0;)
    if (same_powers(units[k].powers, powers) && !(choice->size < units[k].usual_from))
      return in_named(&units[k], stored);
  return in_cgs(powers, stored);
}

struct axis_unit axis_unit_of(const struct unit_choice *choice, struct unit_powers powers) {
  const struct axis_unit usual = usual_unit(choice, powers);
  if (!choice->as_stored || units_have_chosen(choice, powers))
    return usual;
  struct axis_unit unit = {.per_stored = 1};
  if (!is_one(usual.per_stored))
    snprintf(unit.name, sizeof unit.name, "%.4g ", usual.per_stored);
  append(&unit, usual.name);
  return unit;
}

struct axis_unit axis_unit_of_time(const struct unit_choice *choice, double time) {
  const struct unit_powers powers = {.time = 1};
  struct unit_choice by_length = *choice;
  by_length.size = fabs(time) * stored_size(choice, powers);
  return usual_unit(&by_length, powers);
}

struct label axis_unit_label(struct axis_unit unit, const char *subject) {
  return unit.name[0] ? label_format("%s [%s]", subject, unit.name) : label_format("%s", subject);
}

struct label axis_unit_amount(struct axis_unit unit, double stored) {
  const bool has_name = stored != 0 && strcmp(unit.name, code_units) != 0;
  return label_format("%.6g%s%s", stored * unit.per_stored, has_name ? " " : "",
                      has_name ? unit.name : "");
}
