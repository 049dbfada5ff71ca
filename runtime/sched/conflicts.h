/* Takes and frees the locks of tasks. A task that cannot have its locks is parked here, outside the
 * queues, until they are free: no worker polls for it, and idle workers can sleep. */
#pragma once

#include "runtime/sched/task.h"

#include <pthread.h>

enum {
  CACHE_LINE = 64,
  CONFLICT_BUCKET_BITS = 9
};

/* The parked tasks of those trees of resources whose roots have one hash. */
struct conflict_bucket {
  _Alignas(CACHE_LINE) pthread_mutex_t mutex;
  struct task *parked;
  atomic_uint_least32_t count;
};

struct conflicts {
  struct conflict_bucket buckets[1 << CONFLICT_BUCKET_BITS];
};

void conflicts_init(struct conflicts *conflicts);

/* Any thread. Both add the tasks that are worth another try to the list `ready`. If the first
 * returns false, the task is no longer the caller's. */
bool conflicts_lock(struct conflicts *conflicts, struct task *task, struct task **ready);
void conflicts_unlock(struct conflicts *conflicts, const struct task *task, struct task **ready);
