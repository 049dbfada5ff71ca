/* What the user wrote, as a list of `Section:key` and text. Private to this folder. */
#pragma once

#include "sph/error.h"

enum {
  SETTINGS_MAX_DEPTH = 8,
  SETTINGS_MAX_KEYS = 4096
};

struct setting {
  char *section; /* empty for a key outside any; heads the allocation of all three strings */
  const char *key, *value;
  bool is_scalar; /* if not, `value` is "[a, b, c]" */
  size_t line;    /* 0 for an override */
};

/* Starts zeroed but for `name`. Release with settings_free(), also after a failure. */
struct settings {
  const char *name; /* of the file */
  struct setting *items;
  size_t count, capacity;
};

bool settings_parse(struct settings *settings, const char *bytes, size_t size,
                    struct warnings *warnings, struct error *error);

/* Applies `Section:key:value`. */
bool settings_override(struct settings *settings, const char *override, struct error *error);

void settings_free(struct settings *settings);

/* NULL if it was not given. */
struct setting *settings_find(const struct settings *settings, const char *section,
                              const char *key);

/* Where a setting was given, to begin a message with. */
struct place {
  char text[512];
};
struct place settings_place(const struct settings *settings, const struct setting *setting);
