/* The times at which snapshots or statistics are due. */
#pragma once

#include "sph/params/output_list.h"

struct schedule {
  double first, interval;
  /* An output list's entries that are in the run, ascending. NULL for a regular schedule. */
  struct listed_time *listed;
  size_t listed_count;
  uint32_t beyond_labels; /* the number after the whole list's highest label, or 0 */
  double begin, end;      /* of the run */
  bool includes_begin;    /* whatever the other times are */
};

/* Warns of listed times that get no snapshot. */
bool schedule_of_snapshots(struct schedule *schedule, const struct params *params,
                           struct warnings *warnings, struct error *error);
void schedule_of_statistics(struct schedule *schedule, const struct params *params);
void schedule_free(struct schedule *schedule);

/* The first time due that is later than `after`, which may be -INFINITY. Times before the run's
 * beginning are skipped. The run's end is always due, and a time within rounding of either end is
 * that end. INFINITY when none is left. */
double schedule_next(const struct schedule *schedule, double after);

/* How many times are due in the whole run. */
uint64_t schedule_count(const struct schedule *schedule);

/* The list's entry for a time that is due, or NULL. */
const struct listed_time *schedule_entry(const struct schedule *schedule, double time);

/* Says that these entries get no snapshot, because they are `where`, such as "after the end". */
void schedule_warn_of_lost(const struct params *params, const struct listed_time *lost,
                           size_t count, const char *where, struct warnings *warnings);
