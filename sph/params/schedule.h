/* The times at which snapshots or statistics are due. */
#pragma once

#include "sph/params/params.h"

struct listed_time {
  double time;
  char selection[64]; /* from the column "Select Output", or empty */
};

struct schedule {
  double first, interval;
  struct listed_time *listed; /* from an output list, ascending; NULL for a regular schedule */
  size_t listed_count;
  double begin, end;   /* of the run */
  bool includes_begin; /* whatever the other times are */
};

bool schedule_of_snapshots(struct schedule *schedule, const struct params *params,
                           struct error *error);
void schedule_of_statistics(struct schedule *schedule, const struct params *params);
void schedule_free(struct schedule *schedule);

/* The first time due that is later than `after`, which may be -INFINITY. Times before the run's
 * beginning are skipped. The run's end is always due, and a time within rounding of either end is
 * that end. INFINITY when none is left. */
double schedule_next(const struct schedule *schedule, double after);

/* How many times are due in the whole run. */
uint64_t schedule_count(const struct schedule *schedule);

/* The output selection that the list names for a time that is due, or NULL. */
const char *schedule_selection(const struct schedule *schedule, double time);
