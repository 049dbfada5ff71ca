/* Runs tasks on a pool of workers, with dependencies and conflicts. */
#pragma once

#include "runtime/base/fault.h"
#include "runtime/journal/journal.h"
#include "runtime/sched/task.h"

enum {
  SCHEDULER_PATIENCE = 1000000 /* ns for which an idle worker keeps a core of its own awake */
};

struct scheduler_options {
  uint32_t workers; /* worker 0 is the thread that calls scheduler_work(); the rest are started */
  uint64_t seed;    /* if not 0, ready tasks are picked in a seeded random order */
  bool pin;         /* pin the workers within the process's CPU set */
  uint32_t first_core; /* with `pin`: how many cores of the set to leave to other nodes */
  bool has_own_cores;  /* so idle workers may keep them awake */
};

struct scheduler;

struct scheduler *scheduler_create(const struct scheduler_options *options, struct fault *fault);
/* Waits for the tasks that are running, and drops the rest. Submissions may still follow. */
void scheduler_stop(struct scheduler *scheduler);
void scheduler_destroy(struct scheduler *scheduler);

/* Submits a graph: a task unlocks only later tasks of the same list. Any thread. It cannot fail. */
void scheduler_submit(struct scheduler *scheduler, struct task *const *tasks, size_t count);
/* Submits one task that unlocks none, ahead of the ordinary tasks of its queue. Any thread. */
void scheduler_submit_urgent(struct scheduler *scheduler, struct task *task);

/* Works as worker 0, sleeping when idle, until scheduler_interrupt(). An interrupt that comes
 * first is kept for the next call. */
void scheduler_work(struct scheduler *scheduler);
/* Any thread. */
void scheduler_interrupt(struct scheduler *scheduler);

/* From now on, or until it is given NULL, workers record each task as an event whose type is its
 * kind, and each wait for a task as one of type TRACE_TYPE_IDLE. Any thread. */
struct trace;
enum {
  TRACE_TYPE_IDLE = TASK_MAX_KINDS
};
void scheduler_trace(struct scheduler *scheduler, struct trace *trace);

/* From now on tasks, the actors' messages and work in the background go into the journal, which
 * must outlast the scheduler. */
void scheduler_record(struct scheduler *scheduler, struct journal *journal);
/* NULL if there is none. Any thread. */
struct journal *scheduler_journal(const struct scheduler *scheduler);

/* Told by the worker, just before and just after each task's `run`. Embed it to carry state. */
struct task_observer {
  void (*begins)(struct task_observer *self, const struct task *task, uint32_t worker);
  void (*ends)(struct task_observer *self, uint32_t worker);
};
/* NULL removes the observer, which is not called again once this returns. Not from a task. */
void scheduler_observe(struct scheduler *scheduler, struct task_observer *observer);

/* Running totals over all workers. Any thread. */
struct scheduler_totals {
  uint64_t tasks[TASK_MAX_KINDS], nanoseconds[TASK_MAX_KINDS];
  uint32_t running;                /* tasks in progress now */
  uint64_t running_nanoseconds;    /* how long those have taken so far */
  uint64_t background_nanoseconds; /* the processor time of the work there that has ended */
};
struct scheduler_totals scheduler_totals(const struct scheduler *scheduler);
