#include "sph/params/reader.h"

#include "sph/base/text.h"
#include "sph/params/settle.h"
#include "sph/params/unused.h"
#include "sph/params/value.h"
#include "sph/physics/modules.h"

#include <math.h>
#include <string.h>

/* From `first` up to `end`, which is NULL after the last. */
static bool read_keys(const struct param *first, const struct param *end,
                      const struct param_entries *entries, struct params *params,
                      struct warnings *warnings, struct error *error) {
  for (const struct param *param = first; param != end; param = param_next(param)) {
    if (!param_is_read(param, params))
      unused_warn_of_unread(param, entries, params, warnings);
    else if (!value_assign(param, entries, params, error))
      return false;
  }
  return true;
}

/* The flags decide which keys of the main table are read, and those decide on the modules. */
static bool read_all_keys(const struct param_entries *entries, struct params *params,
                          struct warnings *warnings, struct error *error) {
  const struct param *after_flags = param_next(NULL);
  while (strcmp(after_flags->section, "Physics") == 0)
    after_flags = param_next(after_flags);
  const struct param *of_modules = after_flags;
  while (!param_module(of_modules))
    of_modules = param_next(of_modules);
  if (!read_keys(param_next(NULL), after_flags, entries, params, warnings, error))
    return false;
  if (!settle_flags(entries, params, error))
    return reword(error, "%s: %s", entries->name, error->message);
  if (!read_keys(after_flags, of_modules, entries, params, warnings, error))
    return false;
  if (!settle_modules(entries, params, error))
    return reword(error, "%s: %s", entries->name, error->message);
  return read_keys(of_modules, NULL, entries, params, warnings, error);
}

static bool interpret(const struct param_entries *entries, struct params *params,
                      struct warnings *warnings, struct error *error) {
  memset(params, 0, sizeof *params);
  if (entries->count == 0)
    return reject(error, "%s has no parameters", entries->name);
  if (!unused_report(entries, warnings, error) || !read_all_keys(entries, params, warnings, error))
    return false;
  if (!entries_find(entries, "InitialConditions", "periodic"))
    warn(warnings, "%s: InitialConditions:periodic is not given, and is taken to be 1",
         entries->name);
  if (params->gravity.lambda_term != 0 && (params->input.periodic || params->physics.cosmology))
    warn(warnings, "%s: Gravity:lambda_term is not used: it needs open space, and no --cosmology",
         entries_place(entries, entries_find(entries, "Gravity", "lambda_term")).text);
  return settle_keys(entries, params, error) ||
         reword(error, "%s: %s", entries->name, error->message);
}

static bool check_outputs(const struct params *params, const char *name, const char *section,
                          struct cadence cadence, uint32_t most, struct error *error) {
  const double interval = cadence.interval, begin = fmax(cadence.first, params->time.begin);
  const double count = floor((params->time.end - begin) / interval);
  return count <= most ||
         reject(error,
                "%s: %s:delta_time (%g) gives %.0f outputs from time %g to %g; the limit is %u",
                name, section, interval, count, begin, params->time.end, most);
}

static bool check_limits(const struct params *params, const char *name, struct error *error) {
  return (params->snapshots.output_list_on ||
          check_outputs(params, name, "Snapshots", params_snapshot_cadence(params), MOST_SNAPSHOTS,
                        error)) &&
         check_outputs(params, name, "Statistics", params_statistics_cadence(params),
                       MOST_STATISTICS_ROWS, error);
}

/* Frees the entries. */
static bool parse(struct params *params, struct param_entries *entries,
                  const struct params_origin *origin, struct warnings *warnings,
                  struct error *error) {
  const bool ok = entries_parse(entries, origin, warnings, error) &&
                  interpret(entries, params, warnings, error);
  entries_free(entries);
  return ok && params_set_places(params, origin->folder, origin->path, error);
}

bool params_parse(struct params *params, const char *name, const char *bytes, size_t size,
                  const char *const *overrides, size_t override_count, struct warnings *warnings,
                  struct error *error) {
  struct param_entries entries = {name, .text = text_decode(name, bytes, size, error)};
  const struct params_origin origin = {.overrides = overrides, .override_count = override_count};
  return parse(params, &entries, &origin, warnings, error) && check_limits(params, name, error);
}

bool params_read(struct params *params, const struct params_origin *origin,
                 struct warnings *warnings, struct error *error) {
  struct param_entries entries = entries_of(origin, error);
  if (!parse(params, &entries, origin, warnings, error) ||
      !check_limits(params, entries.name, error))
    return false;
  return modules_examine(params, error) || reword(error, "%s: %s", entries.name, error->message);
}

bool params_from_yaml(struct params *params, const char *text, size_t size, struct error *error) {
  const char *name = "saved parameters";
  struct param_entries entries = {name,
                                  .text = text_decode(name, text, strnlen(text, size), error)};
  return parse(params, &entries, &(struct params_origin){0}, NULL, error);
}
