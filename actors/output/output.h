/* What a run writes: logs, statistics and snapshots. For the coordinator, between steps. All nodes
 * make the calls. Writing never changes a particle. Files are whole only after output_settle(). */
#pragma once

#include "actors/node/node.h"
#include "actors/node/options.h"
#include "actors/output/dispatch.h"
#include "sph/base/files.h"
#include "sph/params/schedule.h"
#include "sph/params/selection.h"

struct series {
  struct schedule schedule;
  double last; /* the time of the last one written, or -INFINITY */
};

struct output {
  struct node *node;
  bool writes;                       /* If not, it only follows the schedules and the energy. */
  struct selection_file *selections; /* or NULL */
  struct path selection_path;        /* which that points to */
  struct series snapshots, statistics;
  uint32_t snapshot_number; /* of the next, or with labels the counter of labels.h */
  struct log statistics_log;
  struct progress progress;
  struct courier courier; /* of snapshots and checkpoints */
  struct dispatcher dispatcher;
};

/* Reads the schedules and selections, and writes nothing. Not collective. */
bool output_init(struct output *output, struct node *node, const struct run_options *options,
                 struct error *error);
void output_close(struct output *output);

/* Writes used_parameters.yml, and begins the logs. */
bool output_start(struct output *output, struct error *error);

/* The same after a restart: the logs lose the rows that are to be written again. */
bool output_resume(struct output *output, struct error *error);

/* Waits until the logs have their rows, and all other files are on the disk. */
bool output_settle(struct output *output, struct error *error);
/* Brings the logs to the disk. Not collective, and for any thread. */
bool output_sync(struct output *output, struct error *error);

/* Logs the step that has just been taken. */
bool output_step(struct output *output, const struct step_row *row, struct error *error);

/* Fills in a row that has its time, and changes nothing. */
bool output_measure(const struct output *output, tick_t tick, struct statistics_row *row,
                    struct error *error);
/* Call just before and after the energy is changed on purpose. Its drift counts from there. */
bool output_note_jump(struct output *output, tick_t tick, struct error *error);

/* Whether anything is due up to and including `limit`, which must be before the next step. */
bool output_is_due(const struct output *output, tick_t limit);
/* Writes one such row of statistics, or one snapshot. */
bool output_next(struct output *output, tick_t limit, struct error *error);

/* Writes the present state as the next snapshot, unless the schedule has one now anyway. */
bool output_snapshot_now(struct output *output, struct error *error);

/* Writes a snapshot that is not one of the series, and waits for it. */
bool output_snapshot_at(struct output *output, const char *path, tick_t tick, double time,
                        struct error *error);

/* Writes the present state as BASENAME_failed.hdf5, and waits for it. */
bool output_failure_snapshot(struct output *output, struct path *path, struct error *error);
