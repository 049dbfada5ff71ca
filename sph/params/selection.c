#include "sph/params/selection.h"

#include "sph/base/memory.h"
#include "sph/base/text.h"
#include "sph/params/entries.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct selection_file {
  struct param_entries entries;
  bool other_types;
};

const char *const swift_type_names[] = {"Gas",   "DM", "DMBackground", "Sink",
                                        "Stars", "BH", "Neutrino",     NULL};

static bool is_among(const char *const *names, const char *word, size_t length) {
  for (; *names; names++)
    if (strlen(*names) == length && memcmp(*names, word, length) == 0)
      return true;
  return false;
}

static bool is_off(const struct param_entry *entry) {
  return strcasecmp(entry->value, "off") == 0;
}

/* What the file asks for in vain. */
struct findings {
  char idle_keys[640];
  const char *filter;
};

static void note_idle(struct findings *findings, const char *key) {
  if (!strstr(findings->idle_keys, key))
    text_add_item(findings->idle_keys, sizeof findings->idle_keys, "%s", key);
}

static bool check_entry(const struct selection_file *file, const struct param_entry *entry,
                        const char *const *gas_datasets, struct findings *findings,
                        struct error *error) {
  const char *bar = strrchr(entry->key, '_');
  if (!*entry->section || !bar || !is_among(swift_type_names, bar + 1, strlen(bar + 1))) {
    note_idle(findings, entry->key);
    return true;
  }
  if (text_fits(entry->value, "DScale* DMantissa* FMantissa* HalfFloat* BFloat16* Nbit*"))
    findings->filter = entry->value;
  else if (!is_off(entry) && strcasecmp(entry->value, "on") != 0)
    return reject(error, "%s: %s must be on or off, not '%s'",
                  entries_place(&file->entries, entry).text, entry->key, entry->value);
  if ((file->other_types || strcmp(bar, "_Gas") == 0) && !text_fits(entry->key, "Standard_*") &&
      !is_among(gas_datasets, entry->key, (size_t)(bar - entry->key)))
    note_idle(findings, entry->key);
  return true;
}

static bool check_entries(const struct selection_file *file, const char *const *gas_datasets,
                          struct warnings *warnings, struct error *error) {
  const struct param_entries *entries = &file->entries;
  struct findings findings = {"", NULL};
  for (size_t k = 0; k < entries->count; k++)
    if (!check_entry(file, &entries->items[k], gas_datasets, &findings, error))
      return false;
  if (*findings.idle_keys)
    warn(warnings, "%s: these name no field that this run has, and have no effect: %s",
         entries->name, findings.idle_keys);
  if (findings.filter)
    warn(warnings, "%s: fields with a lossy filter, such as %s, are written in full precision",
         entries->name, findings.filter);
  return true;
}

struct selection_file *selection_file_read(const char *path, const char *const *gas_datasets,
                                           bool other_types, struct warnings *warnings,
                                           struct error *error) {
  struct selection_file *file = allocate(1, sizeof *file, error);
  if (!file)
    return NULL;
  *file = (struct selection_file){{path, .text = text_read(path, error)}, other_types};
  if (entries_parse(&file->entries, &(struct params_origin){0}, warnings, error) &&
      check_entries(file, gas_datasets, warnings, error))
    return file;
  reword(error, "Snapshots:select_output: %s", error->message);
  selection_file_free(file);
  return NULL;
}

void selection_file_free(struct selection_file *file) {
  if (file)
    entries_free(&file->entries);
  free(file);
}

bool selection_file_has(const struct selection_file *file, const char *section) {
  if (entries_find(&file->entries, section, NULL))
    return true;
  /* An empty section has no entries. */
  const size_t length = strlen(section);
  for (const char *line = file->entries.text; *line; line = strchr(line, '\n') + 1)
    if (strncmp(line, section, length) == 0 && line[length] == ':')
      return true;
  return false;
}

static const struct param_entry *find_entry(struct selection selection, const char *dataset,
                                            uint32_t type) {
  char key[256];
  snprintf(key, sizeof key, "%s_%s", dataset, swift_type_names[type]);
  return selection.file ? entries_find(&selection.file->entries, selection.section, key) : NULL;
}

bool selection_includes(struct selection selection, const char *dataset, uint32_t type,
                        bool usually) {
  const struct param_entry *own = find_entry(selection, dataset, type);
  const struct param_entry *standard = find_entry(selection, "Standard", type);
  return own ? !is_off(own) : usually && !(standard && is_off(standard));
}
