/* The scheduler's insides: its workers, and how they find work, sleep and wake. */
#pragma once

#include "runtime/sched/conflicts.h"
#include "runtime/sched/queue.h"

#include <semaphore.h>

struct worker {
  _Alignas(CACHE_LINE) struct queue queue;

  _Alignas(CACHE_LINE) atomic_bool asleep;
  sem_t alarm;
  struct scheduler *scheduler;
  pthread_t thread;
  uint32_t index;

  /* Only the worker writes these. */
  _Alignas(CACHE_LINE) atomic_uint_least64_t busy_since; /* 0 between tasks */
  uint64_t idle_since; /* 0 unless it has had to search for its next task */
  atomic_uint_least64_t tasks[TASK_MAX_KINDS], nanoseconds[TASK_MAX_KINDS];
};

struct scheduler {
  struct conflicts conflicts;
  _Alignas(CACHE_LINE) atomic_uint_least32_t sleepers;
  _Alignas(CACHE_LINE) atomic_uint_least32_t searchers; /* awake, and looking for a task */
  _Alignas(CACHE_LINE) atomic_bool stopped;
  atomic_bool interrupted;
  _Atomic(struct trace *) trace;
  _Atomic(struct journal *) journal;
  atomic_uint_least64_t background_nanoseconds;
  _Atomic(struct task_observer *) observer;
  atomic_uint observed_tasks; /* in progress */
  uint64_t patience;          /* ns for which an idle worker looks for a task before it sleeps */
  uint32_t worker_count;
  uint32_t thread_count;   /* those started, which are workers 1 and up */
  pthread_mutex_t working; /* held throughout scheduler_work() */
  struct pinning *pinning;
  struct worker workers[];
};

/* Queues a list of ready tasks, and sees to it that workers come for them. Any thread. */
void pool_offer(struct scheduler *scheduler, struct task *tasks);

/* The worker's next task, from its own queue or another's. It sleeps until there is one, and
 * returns NULL when it has to leave. */
struct task *pool_take(struct worker *worker);

/* Whether it was asleep. Any thread. */
bool pool_wake(struct worker *worker);
