/* The lines of a parameter file of Gadget's, or of the options that it is built with. Private to
 * this folder. */
#pragma once

#include "sph/base/error.h"

struct gadget_entry {
  const char *key, *value;
  const char *written; /* the key, before GIZMO's other name for it became Gadget's */
  size_t line;
  bool taken;
};

struct gadget_entries {
  const char *name;
  char *text; /* which the entries point into */
  struct gadget_entry *items;
  size_t count, capacity;
};

/* After any of these the caller calls gadget_entries_free(), also after a failure. */
bool gadget_entries_read(struct gadget_entries *entries, const char *path, struct error *error);
/* Lines of NAME or NAME=VALUE: `text`, or if that is NULL, the file `name`. */
bool gadget_options_read(struct gadget_entries *options, const char *name, const char *text,
                         struct error *error);
void gadget_entries_free(struct gadget_entries *entries);

/* Marks it as taken. NULL if there is none. */
const struct gadget_entry *gadget_entries_take(struct gadget_entries *entries, const char *key);

/* Whether any key fits them, as in text_fits(). */
bool gadget_entries_have(const struct gadget_entries *entries, const char *patterns);
