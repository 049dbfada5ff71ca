/* What the files of this folder share. */
#pragma once

#include "actors/monitor/report.h"
#include "actors/node/node.h"
#include "runtime/trace/trace.h"

enum {
  REQUEST_BITS = 8
};

struct milestone {
  uint64_t clock, step, updates;
  tick_t tick;
};

/* What the coordinator has told the observer. Times are from clock_now(). */
struct run_status {
  enum activity activity;
  uint64_t activity_since;
  uint64_t changes;
  uint64_t worked, working_since; /* as worker 0; the second is 0 when it is not */

  bool has_stepped;
  struct milestone first, earlier, recent, latest; /* the middle two are some seconds old */
  uint64_t step_since;
  double time, progress, remaining_seconds;
  uint64_t particles;
  double first_energy, energy;
  struct milestone served[REQUEST_BITS];
};

enum trace_kind {
  TRACE_ACTIVITY = TRACE_TYPE_IDLE + 1,
  TRACE_CELL_STATE = TRACE_ACTIVITY + ACTIVITIES,
  TRACE_SENT = TRACE_CELL_STATE + CELL_STATES,
  TRACE_RECEIVED = TRACE_SENT + MESSAGE_RELEASE + 1,
  TRACE_KINDS = TRACE_RECEIVED + MESSAGE_RELEASE + 1
};

enum trace_lane {
  LANE_COORDINATOR,
  LANE_SENT,
  LANE_RECEIVED,
  LANE_WAITS,
  LANES
};

struct observer {
  struct node *node;
  const struct run_options *options;
  uint64_t started, waited_before;
  struct monitor *monitor;

  /* The coordinator's own. */
  uint64_t step;            /* the last that was begun */
  uint64_t own[ACTIVITIES]; /* nanoseconds in which it neither worked as a worker nor waited */
  uint64_t own_so_far;
  struct trace *trace;
  bool all_trace; /* every node has one */
  struct trace_type trace_types[TRACE_KINDS];

  _Atomic(struct trace *) recording; /* the trace, during the traced steps */

  pthread_mutex_t status_lock; /* the coordinator, which alone writes, reads without it */
  struct run_status run;

  pthread_mutex_t cells_lock;
  struct cell_actor *cells;
};

extern const char *const activity_names[ACTIVITIES];

/* Any thread. */
struct run_status recorder_status(struct observer *self);
/* Nanoseconds up to `now` in which the coordinator neither worked as a worker nor waited. */
uint64_t observer_own_time(const struct observer *self, const struct run_status *run, uint64_t now,
                           const struct cluster_waits *waits);

/* tracing.c. The first records nothing outside the traced steps. */
void tracing_record(struct observer *self, struct trace_event event);
void tracing_follow_step(struct observer *self);
bool tracing_close(struct observer *self, bool gather, struct error *error);

/* timetable.c. Collective. */
bool timetable_print(struct observer *observer, struct error *error);
