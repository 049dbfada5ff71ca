/* What the files of this folder share. */
#pragma once

#include "actors/monitor/observer.h"
#include "actors/monitor/report.h"

struct observer {
  struct node *node;
  const struct run_options *options;
  uint64_t started, waited_before;
  struct monitor *monitor;
  struct state_names states;

  /* The coordinator's own. */
  uint64_t step;            /* the last that was begun */
  uint64_t own[ACTIVITIES]; /* nanoseconds in which it neither worked as a worker nor waited */
  uint64_t own_so_far;
  struct trace *trace;
  bool all_trace; /* every node has one */
  struct trace_type trace_types[TRACE_KINDS];
};

struct run_end {
  enum run_outcome outcome;
  const char *reason; /* of a failure */
};

extern const char *const activity_names[ACTIVITIES];

/* Nanoseconds up to `now` in which the coordinator neither worked as a worker nor waited. */
uint64_t observer_own_time(const struct observer *self, const struct run_status *run, uint64_t now,
                           const struct cluster_waits *waits);

/* tracing.c */
void tracing_follow_step(struct observer *self);
bool tracing_close(struct observer *self, bool gather, struct error *error);

/* timetable.c. Collective. */
bool timetable_print(struct observer *observer, struct error *error);
