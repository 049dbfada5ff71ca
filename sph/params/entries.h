/* What the user wrote, as a list of `Section:key` and text. Private to this folder. */
#pragma once

#include "sph/base/error.h"

enum {
  ENTRIES_MAX_DEPTH = 8,
  ENTRIES_MAX_KEYS = 4096
};

struct param_entry {
  char *section; /* empty for a key outside any; heads the allocation of all three strings */
  const char *key, *value;
  bool is_scalar; /* if not, `value` is "[a, b, c]" */
  size_t line;    /* 0 for an override */
};

/* Starts zeroed but for `name`. Release with entries_free(), also after a failure. */
struct param_entries {
  const char *name; /* of the file */
  struct param_entry *items;
  size_t count, capacity;
};

bool entries_parse(struct param_entries *entries, const char *bytes, size_t size,
                   struct warnings *warnings, struct error *error);

/* Applies `Section:key:value`. */
bool entries_override(struct param_entries *entries, const char *override, struct error *error);

void entries_free(struct param_entries *entries);

/* NULL if it was not given. */
struct param_entry *entries_find(const struct param_entries *entries, const char *section,
                                 const char *key);

/* Where a entry was given, to begin a message with. */
struct place {
  char text[512];
};
struct place entries_place(const struct param_entries *entries, const struct param_entry *entry);
