#include "sph/params/gadget_entries.h"

#include "sph/memory.h"
#include "sph/params/text.h"

#include <stdlib.h>
#include <string.h>

enum {
  MOST_ENTRIES = 4096
};

static struct gadget_entry *find(const struct gadget_entries *entries, const char *key) {
  for (size_t k = 0; k < entries->count; k++)
    if (strcmp(entries->items[k].key, key) == 0)
      return &entries->items[k];
  return NULL;
}

/* As in Gadget, a line is a key and a value, and whatever follows them is a comment. */
static bool read_line(struct gadget_entries *entries, char *line, size_t number,
                      struct error *error) {
  char *rest = NULL;
  const char *key = strtok_r(line, " \t", &rest);
  const char *value = key ? strtok_r(NULL, " \t", &rest) : NULL;
  if (!value || strchr("%#;", *key) || *value == '%')
    return true;
  if (key[strlen(key) - 1] == ':')
    return reject(error, "%s, line %zu: this looks like YAML, and not like a file of Gadget's",
                  entries->name, number);
  const struct gadget_entry *earlier = find(entries, key), entry = {key, value, number, false};
  if (earlier)
    return reject(error, "%s, line %zu: %s is already given in line %zu", entries->name, number,
                  key, earlier->line);
  if (entries->count == MOST_ENTRIES)
    return reject(error, "%s has more than %d keys", entries->name, MOST_ENTRIES);
  return ARRAY_APPEND(entries, entry, error);
}

bool gadget_entries_read(struct gadget_entries *entries, const char *path, struct error *error) {
  *entries = (struct gadget_entries){.name = path};
  size_t size = 0, number = 1;
  char *bytes = text_load(path, &size, error);
  entries->text = bytes ? text_decode(path, bytes, size, error) : NULL;
  free(bytes);
  if (!entries->text)
    return false;
  for (char *rest = entries->text; rest; number++)
    if (!read_line(entries, strsep(&rest, "\n"), number, error))
      return false;
  return true;
}

void gadget_entries_free(struct gadget_entries *entries) {
  free(entries->items);
  free(entries->text);
}

const struct gadget_entry *gadget_entries_take(struct gadget_entries *entries, const char *key) {
  struct gadget_entry *entry = find(entries, key);
  if (entry)
    entry->taken = true;
  return entry;
}
