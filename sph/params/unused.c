#include "sph/params/unused.h"

#include "sph/params/value.h"

#include <ctype.h>
#include <fnmatch.h>
#include <string.h>

enum {
  LONGEST_NAME = 63
};

/* These only steer SWIFT's own machinery, so leaving them out changes no result. */
static const struct {
  const char *section, *pattern;
} tuning_keys[] = {
    {"Scheduler", "max_top_level_cells"},
    {"Scheduler", "nr_queues"},
    {"Scheduler", "cell_max_size"},
    {"Scheduler", "cell_split_size"},
    {"Scheduler", "cell_sub*"},
    {"Scheduler", "cell_extra_*"},
    {"Scheduler", "grid_split_threshold"},
    {"Scheduler", "tasks_per_cell"},
    {"Scheduler", "links_per_tasks"},
    {"Scheduler", "mpi_message_limit"},
    {"Scheduler", "engine_*"},
    {"Scheduler", "dependency_graph_*"},
    {"Scheduler", "task_level_output_frequency"},
    {"Scheduler", "free_foreign_during_*"},
    {"Scheduler", "deadlock_waiting_time_s"},
    {"Restarts", "save"},
    {"Restarts", "basename"},
    {"Restarts", "lustre_OST_*"},
    {"Snapshots", "lustre_OST_*"},
    {"DomainDecomposition", "*"},
    {"SPH", "h_min_ratio"}, /* a share of the softening, which is 0 without gravity */
};

/* SWIFT's switches for what Troupe lacks. One that is off asks for nothing. */
static const struct {
  const char *section, *key, *instead;
} absent_features[] = {
    {"SPH", "use_mass_weighted_num_ngb", "neighbours are weighted by number"},
    {"SPH", "particle_splitting", "particles are never split"},
};

/* What happens instead of the feature that the entry switches. NULL if it is no such switch. */
static const char *instead_of_feature(const struct param_entry *entry) {
  for (size_t k = 0; k < sizeof absent_features / sizeof *absent_features; k++)
    if (strcmp(absent_features[k].section, entry->section) == 0 &&
        strcmp(absent_features[k].key, entry->key) == 0)
      return absent_features[k].instead;
  return NULL;
}

static bool is_tuning(const struct param_entry *entry) {
  for (size_t k = 0; k < sizeof tuning_keys / sizeof *tuning_keys; k++)
    if (strcmp(tuning_keys[k].section, entry->section) == 0 &&
        fnmatch(tuning_keys[k].pattern, entry->key, 0) == 0)
      return true;
  return false;
}

static size_t smaller(size_t a, size_t b) {
  return a < b ? a : b;
}

static bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The insertions, deletions, changes and swaps between the two, whatever their case. SIZE_MAX if
 * they are too many for a slip of the hand. */
static size_t slips(const char *typed, const char *known) {
  const size_t rows = strlen(typed), columns = strlen(known);
  if (rows > LONGEST_NAME || columns > LONGEST_NAME)
    return SIZE_MAX;
  size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1];
  for (size_t i = 0; i <= rows; i++)
    for (size_t j = 0; j <= columns; j++) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                           cost[i - 1][j - 1] + !same_letter(typed[i - 1], known[j - 1]));
      if (i > 1 && j > 1 && same_letter(typed[i - 1], known[j - 2]) &&
          same_letter(typed[i - 2], known[j - 1]))
        cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  return cost[rows][columns] <= smaller(1 + columns / 6, 3) ? cost[rows][columns] : SIZE_MAX;
}

/* A near key of the same section, or else this very key in another. */
static const struct param *nearest_key(const struct param_entry *entry) {
  const struct param *nearest = NULL, *elsewhere = NULL;
  size_t fewest = SIZE_MAX;
  for (const struct param *param = param_table; param < param_table + param_count; param++) {
    if (strcmp(param->section, entry->section) == 0) {
      const size_t count = slips(entry->key, param->key);
      if (count < fewest) {
        fewest = count;
        nearest = param;
      }
    } else if (!elsewhere && strcmp(param->key, entry->key) == 0) {
      elsewhere = param;
    }
  }
  return nearest ? nearest : elsewhere;
}

/* The known sections are too far apart for two to be near one name. */
static const char *nearest_section(const char *section) {
  for (const struct param *param = param_table; param < param_table + param_count; param++)
    if (slips(section, param->section) != SIZE_MAX)
      return param->section;
  return NULL;
}

static bool opens_section(const struct param_entries *entries, const struct param_entry *entry) {
  const struct param_entry *first = entries->items;
  while (strcmp(first->section, entry->section) != 0)
    first++;
  return first == entry;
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
      warn(warnings, "%s: %s:%s is not used; that key is read in section %s", place.text, section,
           entry->key, meant->section);
    else
      warn(warnings, "%s: %s:%s is not used", place.text, section, entry->key);
  } else if (opens_section(entries, entry)) {
    if (section)
      warn(warnings, "%s: section %s is not used; did you mean %s?", place.text, entry->section,
           section);
    else
      warn(warnings, "%s: section %s is not used: Troupe has no such physics or feature",
           place.text, entry->section);
  }
}

bool unused_report(const struct param_entries *entries, struct warnings *warnings,
                   struct error *error) {
  for (size_t k = 0; k < entries->count; k++) {
    const struct param_entry *entry = &entries->items[k];
    if (param_find(entry->section, entry->key) || is_tuning(entry))
      continue;
    const char *instead = instead_of_feature(entry);
    if (instead) {
      if (!value_is_off(entry->value))
        warn(warnings, "%s: %s:%s is not used: %s", entries_place(entries, entry).text,
             entry->section, entry->key, instead);
      continue;
    }
    const struct param *meant = *entry->section ? NULL : nearest_key(entry);
    if (meant)
      return reject(error, "%s: %s must be indented under its section, such as %s",
                    entries_place(entries, entry).text, entry->key, meant->section);
    report(entries, entry, warnings);
  }
  return true;
}
