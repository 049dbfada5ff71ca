/* The lines of a parameter file of Gadget's. Private to this folder. */
#pragma once

#include "sph/error.h"

struct gadget_entry {
  const char *key, *value;
  size_t line;
  bool taken;
};

struct gadget_entries {
  const char *name;
  char *text; /* which the entries point into */
  struct gadget_entry *items;
  size_t count, capacity;
};

/* The caller calls gadget_entries_free(), also after a failure. */
bool gadget_entries_read(struct gadget_entries *entries, const char *path, struct error *error);
void gadget_entries_free(struct gadget_entries *entries);

/* Marks it as taken. NULL if there is none. */
const struct gadget_entry *gadget_entries_take(struct gadget_entries *entries, const char *key);
