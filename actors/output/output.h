/* What a run writes: logs, statistics and snapshots. For the coordinator, between steps. Node 0
 * does the writing, but all nodes make the calls. Writing never changes a particle. */
#pragma once

#include "actors/node/node.h"
#include "actors/output/log.h"
#include "actors/output/progress.h"
#include "sph/files.h"
#include "sph/params/schedule.h"

struct series {
  struct schedule schedule;
  double last; /* the time of the last one written, or -INFINITY */
};

struct output {
  struct node *node;
  struct series snapshots, statistics;
  uint32_t snapshot_number; /* of the next */
  struct log steps_log, statistics_log;
  struct progress progress;
};

/* Reads the schedules, and writes nothing. Not collective. */
bool output_init(struct output *output, struct node *node, struct error *error);
void output_close(struct output *output);

/* Writes used_parameters.yml, and begins the logs. */
bool output_start(struct output *output, struct error *error);

/* The same after a restart from `step`: the logs lose the rows that are to be written again. */
bool output_resume(struct output *output, uint64_t step, struct error *error);

/* Brings the logs to the disk. Not collective. */
bool output_sync(struct output *output, struct error *error);

/* Logs the step that has just been taken. */
bool output_step(struct output *output, const struct step_row *row, struct error *error);

/* Writes what is due up to and including `limit`, which must be before the next step. */
bool output_until(struct output *output, tick_t limit, struct error *error);

/* Writes the present state as the next snapshot, unless the schedule has one now anyway. */
bool output_snapshot_now(struct output *output, struct error *error);

/* Writes the present state as BASENAME_failed.hdf5. */
bool output_failure_snapshot(struct output *output, struct path *path, struct error *error);

/* snapshot.c. `time` is `tick` in the run's units. */
bool output_snapshot(struct node *node, const char *path, tick_t tick, double time,
                     struct error *error);

/* statistics.c */
struct totals {
  double mass, kinetic, internal, momentum[3], angular_momentum[3];
};
bool output_totals(struct node *node, tick_t tick, struct totals *totals, struct error *error);
