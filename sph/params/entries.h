/* What the user wrote, as a list of `Section:key` and text. Private to this folder. */
#pragma once

#include "sph/base/error.h"
#include "sph/params/origin.h"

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

/* Starts zeroed but for the first two. Release with entries_free(), also after a failure. */
struct param_entries {
  const char *name; /* of the file */
  char *text;       /* from text_read() or text_decode(): NULL if that has set the error */
  struct param_entry *items;
  size_t count, capacity;
  bool is_from_program; /* as the origin says */
};

/* With the text of the origin's file, if it has one. */
struct param_entries entries_of(const struct params_origin *origin, struct error *error);

/* Reads the text, and then applies the origin's overrides and defaults. */
bool entries_parse(struct param_entries *entries, const struct params_origin *origin,
                   struct warnings *warnings, struct error *error);

void entries_free(struct param_entries *entries);

/* NULL if it was not given. A `key` of NULL finds the section's first. */
struct param_entry *entries_find(const struct param_entries *entries, const char *section,
                                 const char *key);

/* Where an entry was given, to begin a message with. */
struct place {
  char text[512];
};
struct place entries_place(const struct param_entries *entries, const struct param_entry *entry);
