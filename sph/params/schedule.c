#include "sph/params/schedule.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct schedule regular(const struct params *params, struct cadence cadence) {
  return (struct schedule){.first = cadence.first,
                           .interval = cadence.interval,
                           .begin = params->time.begin,
                           .end = params->time.end};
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

/* A time that was printed with six digits, or kept as a float, may fall just outside the run. */
static double typed_rounding(const struct schedule *schedule, double size) {
  const double span = schedule->end - schedule->begin;
  const double spacing = schedule->listed ? span : fmin(schedule->interval, span);
  return fmin(1e-5 * fabs(size) + 1e-7 * span, 1e-2 * spacing);
}

/* 3 * 0.1 is not 0.3, and must not give a second snapshot next to the last. */
static double snap_to_ends(const struct schedule *schedule, double time) {
  const double largest = fmax(fabs(schedule->begin), fabs(schedule->end));
  const double rounding = 8 * DBL_EPSILON * largest;
  if (time >= schedule->end - fmax(rounding, 1e-12 * (schedule->end - schedule->begin)))
    return schedule->end;
  const double early = schedule->begin - time;
  return early >= -rounding && early <= fmax(rounding, typed_rounding(schedule, schedule->begin))
             ? schedule->begin
             : time;
}

void schedule_warn_of_lost(const struct params *params, const struct listed_time *lost,
                           size_t count, const char *where, struct warnings *warnings) {
  const char *path = params->snapshots.output_list;
  if (count == 1)
    warn(warnings, "%s, line %zu: %s %.15g is %s, and gets no snapshot", path, lost->line,
         lost->quantity, lost->typed, where);
  else if (count > 1)
    warn(warnings,
         "%s: %zu entries are %s, and get no snapshot: %s %.15g (line %zu) to %.15g (line %zu)",
         path, count, where, lost->quantity, lost->typed, lost->line, lost[count - 1].typed,
         lost[count - 1].line);
}

/* Of several entries within rounding of one end of the run, the innermost is that end. */
static void keep_those_in_run(struct schedule *schedule, const struct params *params,
                              struct warnings *warnings) {
  struct listed_time *listed = schedule->listed;
  const size_t count = schedule->listed_count;
  const double begin = schedule->begin, end = schedule->end;
  const double latest = end + typed_rounding(schedule, fmax(fabs(begin), fabs(end)));
  size_t first = 0;
  while (first < count &&
         (snap_to_ends(schedule, listed[first].time) < begin ||
          (first + 1 < count && snap_to_ends(schedule, listed[first + 1].time) == begin)))
    first++;
  size_t after = first;
  for (double time = begin; after < count && time < end && listed[after].time <= latest; after++) {
    time = snap_to_ends(schedule, listed[after].time);
    listed[after].time = time;
  }
  schedule_warn_of_lost(params, listed, first, "before the run's beginning", warnings);
  schedule_warn_of_lost(params, listed + after, count - after, "after the run's end", warnings);
  schedule->listed_count = after - first;
  memmove(listed, listed + first, schedule->listed_count * sizeof *listed);
}

bool schedule_of_snapshots(struct schedule *schedule, const struct params *params,
                           struct warnings *warnings, struct error *error) {
  *schedule = regular(params, params_snapshot_cadence(params));
  schedule->includes_begin = params->snapshots.initial;
  if (!params->snapshots.output_list_on)
    return true;
  struct output_list list = {0};
  if (!output_list_read(&list, params, warnings, error)) {
    free(list.items);
    return reject(error, "Snapshots:output_list: %s", error->message);
  }
  schedule->listed = list.items;
  schedule->listed_count = list.count;
  for (size_t k = 0; k < list.count; k++)
    if (list.items[k].has_label && list.items[k].label >= schedule->beyond_labels)
      schedule->beyond_labels = list.items[k].label + 1;
  keep_those_in_run(schedule, params, warnings);
  return true;
}

static double nth_time(const struct schedule *schedule, uint64_t n) {
  if (schedule->listed)
    return n < schedule->listed_count ? schedule->listed[n].time : schedule->end;
  return snap_to_ends(schedule, schedule->first + (double)n * schedule->interval);
}

static bool is_after(const struct schedule *schedule, uint64_t n, double after) {
  const double time = nth_time(schedule, n);
  return time > after && time >= schedule->begin;
}

/* The first n whose time is later than `after`, and in the run. Bisection needs no division, whose
 * rounding could skip a time or repeat one. */
static uint64_t first_after(const struct schedule *schedule, double after) {
  uint64_t low = 0, high = 1;
  while (high < UINT64_C(1) << 53 && !is_after(schedule, high, after))
    high *= 2;
  while (low < high) {
    const uint64_t middle = low + (high - low) / 2;
    if (is_after(schedule, middle, after))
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

const struct listed_time *schedule_entry(const struct schedule *schedule, double time) {
  const uint64_t n = first_after(schedule, nextafter(time, -INFINITY));
  return n < schedule->listed_count && schedule->listed[n].time == time ? &schedule->listed[n]
                                                                        : NULL;
}
