#include "actors/output/other_runs.h"

#include "actors/output/folder.h"
#include "actors/output/log.h"
#include "sph/params/reader.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

/* The last says whose the others are, and so is moved last. */
static const char *const names[] = {STEPS_LOG, STATISTICS_LOG, USED_PARAMETERS};
enum {
  LOGS = sizeof names / sizeof *names
};

static bool have_same_snapshots(const struct params *a, const struct params *b) {
  struct path first, second;
  struct error error;
  return folder_snapshot_stem(a, &first, &error) && folder_snapshot_stem(b, &second, &error) &&
         strcmp(first.text, second.text) == 0;
}

static bool have_same_checkpoints(const struct params *a, const struct params *b) {
  return strcmp(a->restarts.subdir, b->restarts.subdir) == 0;
}

/* A link, such as one to /dev/null, is the user's choice for every run. */
static bool is_file(const char *path) {
  struct stat status;
  return lstat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* statistics.earlier-2.txt for statistics.txt and 2, and the name itself for 0. */
static struct path aside(const struct places *places, const char *name, uint32_t number) {
  const char *ending = strrchr(name, '.');
  char numbered[64];
  snprintf(numbered, sizeof numbered, "%.*s.earlier-%u%s", (int)(ending - name), name, number,
           ending);
  return place_of_output(places, number > 0 ? numbered : name);
}

static bool read_params(struct params *params, const struct places *places, uint32_t number) {
  const struct path path = aside(places, USED_PARAMETERS, number);
  const struct params_origin origin = {path.text, .folder = places->folder.text};
  return params_read(params, &origin, NULL, &(struct error){0});
}

static uint32_t first_free_number(const struct places *places) {
  for (uint32_t number = 1;; number++) {
    bool taken = false;
    for (size_t k = 0; k < LOGS; k++)
      taken |= is_file(aside(places, names[k], number).text);
    if (!taken)
      return number;
  }
}

static bool move(const char *from, const char *to, struct error *error) {
  return !is_file(from) || rename(from, to) == 0 ||
         fail(error, "cannot move %s to %s: %s", from, to, strerror(errno));
}

static bool move_aside(const struct places *places, struct warnings *warnings,
                       struct error *error) {
  const uint32_t number = first_free_number(places);
  bool any = false;
  for (size_t k = 0; k < LOGS; k++) {
    any |= is_file(aside(places, names[k], 0).text);
    if (!move(aside(places, names[k], 0).text, aside(places, names[k], number).text, error))
      return false;
  }
  if (any)
    warn(warnings, "an earlier run's logs and parameters are now %s, %s and %s",
         aside(places, names[0], number).text, aside(places, names[1], number).text,
         aside(places, names[2], number).text);
  return true;
}

bool other_runs_make_way(const struct params *params, struct warnings *warnings,
                         struct error *error) {
  struct params last;
  return (read_params(&last, &params->places, 0) && have_same_snapshots(&last, params)) ||
         move_aside(&params->places, warnings, error);
}

static bool is_same_run(const struct params *a, const struct params *b) {
  return have_same_snapshots(a, b) && have_same_checkpoints(a, b);
}

bool other_runs_allow_restart(const struct params *saved, const struct params *params,
                              uint32_t next_snapshot, struct error *error) {
  /* The second is an earlier restart with these names, which has left no checkpoint. */
  struct params last;
  if (have_same_snapshots(saved, params) ||
      (read_params(&last, &params->places, 0) && is_same_run(&last, params)))
    return true;
  struct path path;
  uint64_t number = 0;
  return folder_last_snapshot(params, &path, &number, error) &&
         (!path.text[0] || number < next_snapshot ||
          reject(error,
                 "%s is from another run, and this restart would replace it: choose another "
                 "Snapshots:basename or Snapshots:subdir",
                 path.text));
}

bool other_runs_give_way(const struct params *params, struct warnings *warnings,
                         struct error *error) {
  const struct places *places = &params->places;
  struct params other;
  if (!read_params(&other, &params->places, 0) || have_same_snapshots(&other, params) ||
      have_same_checkpoints(&other, params))
    return true;
  uint32_t own = first_free_number(places) - 1;
  while (own > 0 && !(read_params(&other, places, own) && have_same_checkpoints(&other, params)))
    own--;
  bool moved = move_aside(&params->places, warnings, error);
  for (size_t k = 0; moved && own > 0 && k < LOGS; k++)
    moved = move(aside(places, names[k], own).text, aside(places, names[k], 0).text, error);
  return moved;
}
