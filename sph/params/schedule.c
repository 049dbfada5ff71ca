#include "sph/params/schedule.h"

#include "sph/cosmology/background.h"
#include "sph/elementary.h"
#include "sph/memory.h"
#include "sph/params/text.h"
#include "sph/params/value.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum list_kind {
  LIST_OF_TIMES,
  LIST_OF_REDSHIFTS,
  LIST_OF_SCALE_FACTORS
};

struct time_list {
  const struct params *params;
  enum list_kind kind;
  struct listed_time *items;
  size_t count, capacity;
  double last_typed;
  bool is_headed;
  bool more_columns; /* SWIFT's "# Time, Select Output" */
};

static bool read_heading(struct time_list *list, const char *words, struct error *error) {
  words += strspn(words, "# \t");
  static const char *const headings[] = {"Time", "Redshift", "Scale Factor"};
  for (enum list_kind kind = LIST_OF_TIMES; kind <= LIST_OF_SCALE_FACTORS; kind++) {
    const size_t length = strlen(headings[kind]);
    if (strncasecmp(words, headings[kind], length) != 0)
      continue;
    list->kind = kind;
    list->more_columns = words[length] == ',';
    list->is_headed = true;
  }
  return list->kind == LIST_OF_TIMES || list->params->physics.cosmology ||
         reject(error, "without --cosmology, the list must be headed '# Time'");
}

/* With cosmology, the time line is in ln a. */
static bool place_on_time_line(const struct time_list *list, double *time, struct error *error) {
  if (!list->params->physics.cosmology)
    return true;
  if (!list->is_headed)
    return reject(error, "with cosmology, the list must be headed '# Redshift', '# Scale Factor' "
                         "or '# Time', unless Snapshots:output_list_format is gadget");
  const double value = list->kind == LIST_OF_REDSHIFTS ? 1 / (1 + *time) : *time;
  if (!(value > 0 && isfinite(value)))
    return reject(error, "%g is not after the big bang", *time);
  *time = list->kind == LIST_OF_TIMES ? background_log_scale_at(list->params, value)
                                      : portable_log(value);
  return true;
}

static bool read_line(struct time_list *list, const char *line, struct error *error) {
  line += strspn(line, " \t");
  if (*line == '#' && list->count == 0)
    return read_heading(list, line, error);
  const size_t length = strcspn(line, list->more_columns ? "#\n," : "#\n");
  if (length == 0)
    return true;
  struct listed_time listed = {0};
  if (!value_parse_number(line, length, &listed.time, error))
    return false;
  const double typed = listed.time;
  if (!place_on_time_line(list, &listed.time, error))
    return false;
  if (list->count > 0 && listed.time <= list->items[list->count - 1].time)
    return reject(error, "%s, but %g follows %g",
                  list->kind == LIST_OF_REDSHIFTS ? "redshifts must fall" : "times must ascend",
                  typed, list->last_typed);
  list->last_typed = typed;
  if (line[length] == ',')
    (void)sscanf(line + length + 1 + strspn(line + length + 1, " \t"), "%63[^,# \t\n]",
                 listed.selection);
  return ARRAY_APPEND(list, listed, error);
}

/* Gadget-2 takes any numbers. In Gadget-4 a second column of 0 or 1 turns a time off or on. */
static bool read_gadget_line(struct time_list *list, const char *line, struct error *error) {
  double numbers[2] = {0};
  size_t count = 0;
  const size_t before = list->count;
  for (;; count++) {
    line += strspn(line, " \t");
    const size_t length = strcspn(line, " \t%#\n");
    if (length == 0)
      break;
    double *number = &numbers[count > 0];
    if (!value_parse_number(line, length, number, error))
      return false;
    line += length;
    struct listed_time listed = {.time = *number};
    if (list->params->physics.cosmology)
      listed.time = *number > 0 ? portable_log(*number) : -INFINITY;
    if (!ARRAY_APPEND(list, listed, error))
      return false;
  }
  if (count == 2 && (numbers[1] == 0 || numbers[1] == 1))
    list->count = before + (size_t)numbers[1];
  return true;
}

static int by_time(const void *left, const void *right) {
  const struct listed_time *a = left, *b = right;
  return (a->time > b->time) - (a->time < b->time);
}

static void sort_without_repeats(struct time_list *list) {
  qsort(list->items, list->count, sizeof *list->items, by_time);
  size_t kept = 1;
  for (size_t k = 1; k < list->count; k++)
    if (list->items[k].time > list->items[kept - 1].time)
      list->items[kept++] = list->items[k];
  list->count = kept;
}

static bool read_list(struct time_list *list, const char *path, struct error *error) {
  size_t size = 0, number = 1;
  char *bytes = text_load(path, &size, error);
  char *text = bytes ? text_decode(path, bytes, size, error) : NULL;
  const bool from_gadget = list->params->snapshots.output_list_format == SNAPSHOT_GADGET;
  bool ok = text != NULL;
  for (const char *line = text; ok && *line; line = strchr(line, '\n') + 1, number++)
    ok = (from_gadget ? read_gadget_line : read_line)(list, line, error) ||
         reject(error, "%s, line %zu: %s", path, number, error->message);
  free(text);
  free(bytes);
  if (from_gadget && list->count > 0)
    sort_without_repeats(list);
  return ok && (list->count > 0 || reject(error, "%s lists no times", path));
}

static struct schedule regular(const struct params *params, struct cadence cadence) {
  return (struct schedule){.first = cadence.first,
                           .interval = cadence.interval,
                           .begin = params->time.begin,
                           .end = params->time.end};
}

bool schedule_of_snapshots(struct schedule *schedule, const struct params *params,
                           struct error *error) {
  *schedule = regular(params, params_snapshot_cadence(params));
  schedule->includes_begin = params->snapshots.initial;
  if (!params->snapshots.output_list_on)
    return true;
  struct time_list list = {.params = params};
  if (!read_list(&list, params->snapshots.output_list, error)) {
    free(list.items);
    return reject(error, "Snapshots:output_list: %s", error->message);
  }
  schedule->listed = list.items;
  schedule->listed_count = list.count;
  return true;
}

void schedule_of_statistics(struct schedule *schedule, const struct params *params) {
  *schedule = regular(params, params_statistics_cadence(params));
  schedule->includes_begin = params->physics.cosmology;
}

void schedule_free(struct schedule *schedule) {
  free(schedule->listed);
  schedule->listed = NULL;
  schedule->listed_count = 0;
}

/* A time that was printed with six digits, or kept as a float, may fall just before the start. */
static double typed_rounding(const struct schedule *schedule) {
  const double span = schedule->end - schedule->begin;
  const double spacing = schedule->listed ? span : fmin(schedule->interval, span);
  return fmin(1e-5 * fabs(schedule->begin) + 1e-7 * span, 1e-2 * spacing);
}

/* 3 * 0.1 is not 0.3, and must not give a second snapshot next to the last. */
static double snap_to_ends(const struct schedule *schedule, double time) {
  const double largest = fmax(fabs(schedule->begin), fabs(schedule->end));
  const double rounding = 8 * DBL_EPSILON * largest;
  if (time >= schedule->end - fmax(rounding, 1e-12 * (schedule->end - schedule->begin)))
    return schedule->end;
  const double early = schedule->begin - time;
  return early >= -rounding && early <= fmax(rounding, typed_rounding(schedule)) ? schedule->begin
                                                                                 : time;
}

static double nth_time(const struct schedule *schedule, uint64_t n) {
  if (schedule->listed)
    return n < schedule->listed_count ? snap_to_ends(schedule, schedule->listed[n].time)
                                      : schedule->end;
  return snap_to_ends(schedule, schedule->first + (double)n * schedule->interval);
}

/* The first n whose time is later than `after`, and in the run. Bisection needs no division, whose
 * rounding could skip a time or repeat one. */
static uint64_t first_after(const struct schedule *schedule, double after) {
  uint64_t low = 0, high = UINT64_C(1) << 53;
  while (low < high) {
    const uint64_t middle = low + (high - low) / 2;
    const double time = nth_time(schedule, middle);
    if (time > after && time >= schedule->begin)
      high = middle;
    else
      low = middle + 1;
  }
  return low;
}

double schedule_next(const struct schedule *schedule, double after) {
  if (schedule->includes_begin && after < schedule->begin)
    return schedule->begin;
  return after >= schedule->end ? INFINITY : nth_time(schedule, first_after(schedule, after));
}

uint64_t schedule_count(const struct schedule *schedule) {
  const uint64_t between = first_after(schedule, nextafter(schedule->end, -INFINITY)) -
                           first_after(schedule, schedule->begin);
  return (schedule_next(schedule, -INFINITY) == schedule->begin) + between + 1;
}

const char *schedule_selection(const struct schedule *schedule, double time) {
  const uint64_t n = first_after(schedule, nextafter(time, -INFINITY));
  const bool listed = n < schedule->listed_count && nth_time(schedule, n) == time;
  return listed && schedule->listed[n].selection[0] ? schedule->listed[n].selection : NULL;
}
