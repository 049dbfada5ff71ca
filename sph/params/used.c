#include "sph/params/used.h"

#include "sph/base/text.h"
#include "sph/modules/list.h"
#include "sph/params/flags.h"
#include "sph/params/value.h"
#include "sph/physics/modules.h"

#include <stdlib.h>
#include <string.h>

bool params_next_used(const struct params *params, struct used_param *used) {
  do
    used->param = param_next_by_section(used->param);
  while (used->param && !param_is_read(used->param, params));
  if (!used->param)
    return false;
  snprintf(used->name, sizeof used->name, "%s:%s", used->param->section, used->param->key);
  value_format(used->param, params, used->value);
  return true;
}

static void print_yaml(FILE *stream, const struct params *params) {
  const char *section = "";
  for (struct used_param used = {0}; params_next_used(params, &used);) {
    const struct param *param = used.param;
    if (param->derived && !*used.value)
      continue;
    if (strcmp(section, param->section) != 0)
      fprintf(stream, "%s%s:\n", *section ? "\n" : "", param->section);
    section = param->section;
    fprintf(stream, "  %s: ", param->key);
    if (param->type == PARAM_TEXT || param->type == PARAM_NAME)
      text_print_quoted(stream, used.value);
    else
      fputs(used.value, stream);
    fputc('\n', stream);
  }
}

char *params_to_yaml(const struct params *params, struct error *error) {
  char *yaml = NULL;
  size_t size;
  FILE *stream = open_memstream(&yaml, &size);
  if (stream) {
    print_yaml(stream, params);
    if (fclose(stream) == 0 && yaml)
      return yaml;
  }
  free(yaml);
  fail(error, "out of memory while listing the parameters");
  return NULL;
}

struct change {
  char before[PARAMS_TEXT_SIZE], after[PARAMS_TEXT_SIZE];
};

static const char *shown(const char *value) {
  return *value ? value : "nothing";
}

/* A key that turns its module on is 0 while that is off. Other unread keys have no value. */
static bool format_in_effect(const struct param *param, const struct params *params,
                             char text[PARAMS_TEXT_SIZE]) {
  if (param_is_read(param, params)) {
    value_format(param, params, text);
    return true;
  }
  const struct module *module = param_module(param);
  snprintf(text, PARAMS_TEXT_SIZE, "0");
  return module && module->on == ON_WITH_FIRST_KEY && param == module->keys;
}

static bool find_change(const struct param *param, const struct params *saved,
                        const struct params *now, struct change *change) {
  return format_in_effect(param, saved, change->before) &&
         format_in_effect(param, now, change->after) && strcmp(change->before, change->after) != 0;
}

/* A module that follows a flag or a key is held by the rule for that. */
static bool keeps_modules(const struct params *saved, const struct params *now,
                          struct error *error) {
  for (const struct module *const *module = all_modules; *module; module++)
    if ((*module)->on == ON_WITH_SECTION &&
        !modules_find(&saved->modules, *module) != !modules_find(&now->modules, *module))
      return reject(error, "a restart may not %sadd or remove the section %s",
                    (*module)->pull ? "change the external potential, and so not " : "",
                    module_name(*module));
  return true;
}

bool params_allow_restart(const struct params *saved, const struct params *now,
                          struct error *error) {
  if (!flags_allow_restart(saved, now, error) || !keeps_modules(saved, now, error))
    return false;
  /* All changes are named, since one key, such as the kernel, may move another. */
  char changes[sizeof error->message] = "";
  FOR_EACH_PARAM (param) {
    struct change change;
    if (!param->restart_may_change && find_change(param, saved, now, &change))
      text_add_item(changes, sizeof changes, "%s:%s (from %.80s to %.80s)", param->section,
                    param->key, shown(change.before), shown(change.after));
  }
  return !*changes || reject(error, "a restart may not change %s", changes);
}

void params_print_changes(FILE *stream, const struct params *saved, const struct params *now) {
  FOR_EACH_PARAM (param) {
    struct change change;
    if (param->restart_may_change && find_change(param, saved, now, &change))
      fprintf(stream, "This restart changes %s:%s from %s to %s\n", param->section, param->key,
              shown(change.before), shown(change.after));
  }
}
