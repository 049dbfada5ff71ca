#pragma once

#include "runtime/sched/resource.h"

#include <stddef.h>

enum {
  TASK_MAX_LOCKS = 2,
  TASK_MAX_KINDS = 32
};

/* The caller owns a task, and fills in the first group of fields before each submission. */
struct task {
  void (*run)(struct task *task, uint32_t worker);
  /* Optional. Called once the locks are free and the dependents released. It is the scheduler's
   * last use of the task, so it may tell the owner, who may then reuse or free it. A task without
   * it may be freed once a task that it unlocks has started. */
  void (*done)(struct task *task);
  struct resource *locks[TASK_MAX_LOCKS]; /* NULL where unused */
  struct task *const *unlocks;            /* tasks that wait for this one */
  size_t unlock_count;
  float cost;        /* in any unit; the most urgent task is that with the costliest path ahead */
  uint32_t affinity; /* its preferred worker, modulo their number */
  uint32_t subject;  /* what it works on, for traces */
  uint8_t kind;      /* below TASK_MAX_KINDS, for totals and traces */
  atomic_uint_least64_t *meter; /* optional: the nanoseconds that it takes are added to this */

  /* The scheduler's own. */
  float weight;
  atomic_uint_least32_t waits;
  bool urgent;               /* it goes before the other tasks of its queue */
  uint8_t blocked_lock;      /* while parked: which of `locks` it waits for */
  struct task *child, *next; /* its place in a heap or a list */
};
