/* Notices a run in which nothing moves. A task that is running counts as progress, however long it
 * takes, and so does a coordinator that is computing, reading or writing. */
#pragma once

#include "actors/monitor/cluster_status.h"

/* All zero to begin with. */
struct watchdog {
  uint64_t progress, checked_at;
  double still_seconds;
};

/* After each poll. Fails, with who waits for whom, once the run has stalled. It needs the
 * detail, which is worth asking for whenever `still_seconds` is above 0. */
bool watchdog_check(struct watchdog *watchdog, const struct cluster_status *cluster,
                    struct error *error);
