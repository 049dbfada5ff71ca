#include "sph/params/flags.h"

#include "sph/base/text.h"
#include "sph/params/value.h"

#include <string.h>

static bool is_flag(const struct param *param) {
  return strcmp(param->section, "Physics") == 0;
}

bool flags_read(struct params *params, const struct params_origin *origin, struct error *error) {
  struct param_entries entries = entries_of(origin, error);
  bool read = entries_parse(&entries, origin, NULL, error);
  FOR_EACH_PARAM (param)
    if (read && text_fits(param->section, "Physics Restarts"))
      read = value_assign(param, &entries, params, error);
  entries_free(&entries);
  return read && params_set_places(params, origin->folder, origin->path, error);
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
    text_add_item(flags, sizeof flags, "the flag %s %s", flag_name(param).text,
                  had ? "is missing" : "is one that the run did not have");
    text_add_item(keys, sizeof keys, "Physics:%s (from %d to %d)", param->key, had, !had);
  }
  return !*flags ||
         reject(error, "%s: a restart may not change %s; give the flags that the run began with",
                flags, keys);
}
