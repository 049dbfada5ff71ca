#include "sph/params/unused.h"

#include "sph/base/text.h"
#include "sph/params/flags.h"
#include "sph/params/swift_keys.h"
#include "sph/params/value.h"
#include "sph/physics/modules.h"

#include <ctype.h>
#include <string.h>

enum {
  LONGEST_NAME = 63
};

static bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The insertions, deletions, changes and swaps between the two, whatever their case. SIZE_MAX if
 * they are too many for a slip of the hand. */
static size_t slips(const char *typed, const char *known) {
  const size_t rows = strlen(typed), columns = strlen(known);
  const bool opposites = (strstr(typed, "min") && strstr(known, "max")) ||
                         (strstr(typed, "max") && strstr(known, "min"));
  if (rows > LONGEST_NAME || columns > LONGEST_NAME || opposites)
    return SIZE_MAX;
  size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1];
  for (size_t i = 0; i <= rows; i++)
    for (size_t j = 0; j <= columns; j++) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = min_whole(min_whole(cost[i - 1][j], cost[i][j - 1]) + 1,
                             cost[i - 1][j - 1] + !same_letter(typed[i - 1], known[j - 1]));
      if (i > 1 && j > 1 && same_letter(typed[i - 1], known[j - 2]) &&
          same_letter(typed[i - 2], known[j - 1]))
        cost[i][j] = min_whole(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  return cost[rows][columns] <= min_whole(1 + columns / 6, 2) ? cost[rows][columns] : SIZE_MAX;
}

/* A name that suits one kind of output, such as basename, would not be meant for another. */
static bool could_be_misplaced(const struct param_entry *entry, const struct param *param) {
  return strcmp(param->key, entry->key) == 0 &&
         !(text_fits(entry->section, "Snapshots Statistics Restarts") &&
           (text_fits(param->section, "Snapshots Statistics Restarts InternalUnitSystem") ||
            strcmp(param->key, "file_name") == 0));
}

/* A near key of the same section, or else this very key in another. */
static const struct param *nearest_key(const struct param_entry *entry) {
  const struct param *nearest = NULL, *elsewhere = NULL;
  size_t fewest = SIZE_MAX;
  FOR_EACH_PARAM (param) {
    if (strcmp(param->section, entry->section) == 0) {
      const size_t count = slips(entry->key, param->key);
      if (count < fewest) {
        fewest = count;
        nearest = param;
      }
    } else if (!elsewhere && could_be_misplaced(entry, param)) {
      elsewhere = param;
    }
  }
  return nearest ? nearest : elsewhere;
}

/* The known sections are too far apart for two to be near one name. */
static const char *nearest_section(const char *section) {
  FOR_EACH_PARAM (param)
    if (slips(section, param->section) != SIZE_MAX)
      return param->section;
  return NULL;
}

/* A file may have been written for another code. A program's own keys were not. */
static bool is_refused(const struct param_entries *entries, const struct param_entry *entry) {
  return entries->is_from_program && !entry->line;
}

static void report(const struct param_entries *entries, const struct param_entry *entry,
                   struct warnings *warnings) {
  const struct place place = entries_place(entries, entry);
  const char *section = nearest_section(entry->section);
  if (!*entry->section) {
    warn(warnings, "%s: %s is not in a section, and is not used", place.text, entry->key);
  } else if (section && strcmp(section, entry->section) == 0) {
    const struct param *meant = nearest_key(entry);
    if (meant && strcmp(meant->section, section) == 0)
      warn(warnings, "%s: %s:%s is not used; did you mean %s?", place.text, section, entry->key,
           meant->key);
    else if (meant)
      warn(warnings, "%s: %s:%s is not used; that key is read in section %s, where it means: %s",
           place.text, section, entry->key, meant->section, meant->help);
    else
      warn(warnings, "%s: %s:%s is not used", place.text, section, entry->key);
  } else if (entry == entries_find(entries, entry->section, NULL) || is_refused(entries, entry)) {
    if (section)
      warn(warnings, "%s: section %s is not used; did you mean %s?", place.text, entry->section,
           section);
    else
      warn(warnings, "%s: section %s is not used: %s", place.text, entry->section,
           swift_section_instead(entry->section));
  }
}

struct refusal {
  struct warnings warnings;
  struct error *error;
};

static void refuse(struct warnings *warnings, const char *message) {
  reject(((struct refusal *)warnings)->error, "%s", message);
}

bool unused_report(const struct param_entries *entries, struct warnings *warnings,
                   struct error *error) {
  for (size_t k = 0; k < entries->count; k++) {
    const struct param_entry *entry = &entries->items[k];
    if (param_find(entry->section, entry->key))
      continue;
    const struct swift_key *known = swift_key_find(entry->section, entry->key);
    if (known) {
      if (known->instead && !value_is_off(entry->value))
        warn(warnings, "%s: %s:%s is not used: %s", entries_place(entries, entry).text,
             entry->section, entry->key, known->instead);
      continue;
    }
    const struct param *meant = *entry->section ? NULL : nearest_key(entry);
    if (meant)
      return reject(error, "%s: %s must be indented under its section, such as %s",
                    entries_place(entries, entry).text, entry->key, meant->section);
    if (is_refused(entries, entry)) {
      report(entries, entry, &(struct refusal){{refuse}, error}.warnings);
      return false;
    }
    report(entries, entry, warnings);
  }
  return true;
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

/* The flag without which none of the section's keys is read, if the run lacks it. */
static const char *lacking_flag(const char *section, const struct params *params) {
  const struct module *module = param_module(param_find(section, NULL));
  const char *flag = module                              ? module->flag
                     : strcmp(section, "Gravity") == 0   ? "--self-gravity"
                     : strcmp(section, "Cosmology") == 0 ? "--cosmology"
                     : strcmp(section, "Cooling") == 0   ? "--cooling"
                                                         : NULL;
  return flag && !flags_include(params, flag) ? flag : NULL;
}

/* One warning for all that the file asks of a module which is off. */
static void warn_of_idle_module(const struct module *module, const struct param_entries *entries,
                                const struct params *params, struct warnings *warnings) {
  const struct param_entry *first = NULL;
  char keys[512] = "", need[256];
  for (const struct param *param = module->keys; param->key; param++) {
    const struct param_entry *entry = entries_find(entries, param->section, param->key);
    if (!entry || value_is_off(entry->value))
      continue;
    first = first ? first : entry;
    text_add_item(keys, sizeof keys, "%s:%s", param->section, param->key);
  }
  if (module->flag && !flags_include(params, module->flag))
    snprintf(need, sizeof need, "the flag %s", module->flag);
  else if (module->condition)
    snprintf(need, sizeof need, "%s", module->condition->words);
  else
    snprintf(need, sizeof need, "%s:%s", module->keys->section, module->keys->key);
  if (first)
    warn(warnings, "%s: %s %s %s", entries_place(entries, first).text, keys,
         strchr(keys, ',') ? "are not used: they need" : "is not used: it needs", need);
}

static void warn_of_key(const struct param *param, const struct param_entries *entries,
                        struct warnings *warnings) {
  const struct param_entry *entry = entries_find(entries, param->section, param->key);
  if (!entry || value_is_off(entry->value))
    return;
  if (param->condition || param->needs == NEEDS_COSMOLOGY)
    warn(warnings, "%s: %s:%s is not used: it needs %s", entries_place(entries, entry).text,
         param->section, param->key,
         param->condition ? param->condition->words : "the flag --cosmology");
}

void unused_warn_of_unread(const struct param *param, const struct param_entries *entries,
                           const struct params *params, struct warnings *warnings) {
  const struct param_entry *section = entries_find(entries, param->section, NULL);
  if (!section)
    return;
  const char *flag = lacking_flag(param->section, params);
  const struct module *module = param_module(param);
  if (flag) {
    if (param == param_find(param->section, NULL))
      warn(warnings, "%s: section %s is not used: it needs the flag %s",
           entries_place(entries, section).text, param->section, flag);
  } else if (module && !modules_find(&params->modules, module)) {
    if (param == module->keys)
      warn_of_idle_module(module, entries, params, warnings);
  } else if (!param_belongs_to(param, params->sph.scheme)) {
    warn_of_other_scheme(param, entries, params->sph.scheme, warnings);
  } else {
    warn_of_key(param, entries, warnings);
  }
}
