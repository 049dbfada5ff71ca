#include "sph/params/flags.h"

#include "sph/params/entries.h"
#include "sph/params/text.h"
#include "sph/params/value.h"

#include <stdlib.h>
#include <string.h>

static bool is_flag(const struct param *param) {
  return strcmp(param->section, "Physics") == 0;
}

static bool assign(const struct param_entries *entries, struct params *params,
                   struct error *error) {
  FOR_EACH_PARAM (param) {
    if (!is_flag(param) && strcmp(param->section, "Restarts") != 0)
      continue;
    const struct param_entry *entry = entries_find(entries, param->section, param->key);
    const char *text = entry ? entry->value : param->fallback;
    if (text && !value_parse(param, text, params, error))
      return false;
  }
  return true;
}

bool flags_read(struct params *params, const char *path, const char *const *overrides,
                size_t override_count, struct error *error) {
  size_t size = 0;
  char *bytes = text_load(path, &size, error);
  struct param_entries entries = {.name = path};
  bool read = bytes && entries_parse(&entries, bytes, size, NULL, error);
  free(bytes);
  for (size_t k = 0; read && k < override_count; k++)
    read = entries_override(&entries, overrides[k], error);
  read = read && assign(&entries, params, error);
  entries_free(&entries);
  return read;
}

static bool is_on(const struct param *param, const struct params *params) {
  return *((const bool *)((const char *)params + param_place(param, params)));
}

struct flag_name {
  char text[64];
};

static struct flag_name flag_name(const struct param *param) {
  struct flag_name name;
  snprintf(name.text, sizeof name.text, "--%s", param->key);
  for (char *mark = strchr(name.text, '_'); mark; mark = strchr(mark, '_'))
    *mark = '-';
  return name;
}

bool flags_include(const struct params *params, const char *flag) {
  FOR_EACH_PARAM (param)
    if (is_flag(param) && strcmp(flag_name(param).text, flag) == 0)
      return is_on(param, params);
  return false;
}

bool flags_allow_restart(const struct params *saved, const struct params *now,
                         struct error *error) {
  char flags[sizeof error->message] = "", keys[sizeof error->message] = "";
  FOR_EACH_PARAM (param) {
    if (!is_flag(param) || is_on(param, saved) == is_on(param, now))
      continue;
    const bool had = is_on(param, saved);
    const char *comma = *flags ? ", " : "";
    snprintf(flags + strlen(flags), sizeof flags - strlen(flags), "%sthe flag %s %s", comma,
             flag_name(param).text, had ? "is missing" : "is one that the run did not have");
    snprintf(keys + strlen(keys), sizeof keys - strlen(keys), "%sPhysics:%s (from %d to %d)", comma,
             param->key, had, !had);
  }
  return !*flags ||
         reject(error, "%s: a restart may not change %s; give the flags that the run began with",
                flags, keys);
}
