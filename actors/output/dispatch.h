/* Writes snapshots, gives them to the courier, and tells of each when it has reached the disk. */
#pragma once

#include "actors/output/courier.h"
#include "actors/output/progress.h"
#include "actors/output/snapshot_job.h"

struct dispatcher {
  struct courier *courier;
  struct progress *progress;
  bool has_strays; /* a snapshot has had particles that yt misses */
};

/* A snapshot's place in the run's series. */
struct series_place {
  bool is_first;
  uint32_t counter; /* which rises even if labels do not, so that a restart can cut the series */
};

/* Collective. A snapshot without a `place` is neither listed nor told of. */
bool dispatch_snapshot(struct dispatcher *self, struct snapshot_job *job,
                       const struct series_place *place, struct error *error);
