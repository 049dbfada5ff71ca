#include "runtime/sched/conflicts.h"

void conflicts_init(struct conflicts *conflicts) {
  for (size_t i = 0; i < 1 << CONFLICT_BUCKET_BITS; i++)
    conflicts->buckets[i] = (struct conflict_bucket){.mutex = PTHREAD_MUTEX_INITIALIZER};
}

static struct conflict_bucket *bucket_of(struct conflicts *conflicts,
                                         const struct resource *resource) {
  while (resource->parent)
    resource = resource->parent;
  const uint64_t hash = (uint64_t)(uintptr_t)resource * 0x9E3779B97F4A7C15U;
  return &conflicts->buckets[hash >> (64 - CONFLICT_BUCKET_BITS)];
}

/* Call it with the bucket's mutex. */
static void unpark_free(struct conflict_bucket *bucket, struct task **ready) {
  for (struct task **link = &bucket->parked; *link;) {
    struct task *task = *link;
    if (!resource_is_free(task->locks[task->blocked_lock])) {
      link = &task->next;
      continue;
    }
    *link = task->next;
    atomic_fetch_sub(&bucket->count, 1);
    task->next = *ready;
    *ready = task;
  }
}

/* Parking counts the task and then looks at the resource; unlocking frees the resource and then
 * looks at the count. So at least one of the two sees the other. The look also covers those who
 * were turned away by this task's failed attempt. */
static void park(struct conflicts *conflicts, struct task *task, struct task **ready) {
  struct conflict_bucket *bucket = bucket_of(conflicts, task->locks[task->blocked_lock]);
  pthread_mutex_lock(&bucket->mutex);
  task->next = bucket->parked;
  bucket->parked = task;
  atomic_fetch_add(&bucket->count, 1);
  unpark_free(bucket, ready);
  pthread_mutex_unlock(&bucket->mutex);
}

static void unlock(struct conflicts *conflicts, struct resource *resource, struct task **ready) {
  struct conflict_bucket *bucket = bucket_of(conflicts, resource);
  resource_unlock(resource);
  if (atomic_load(&bucket->count) == 0)
    return;
  pthread_mutex_lock(&bucket->mutex);
  unpark_free(bucket, ready);
  pthread_mutex_unlock(&bucket->mutex);
}

static bool lies_within(const struct resource *inner, const struct resource *outer) {
  while (inner && inner != outer)
    inner = inner->parent;
  return inner != NULL;
}

/* A lock that another of the task's locks covers is left out, or the task would block itself. */
static bool is_needed(const struct task *task, size_t lock) {
  const struct resource *resource = task->locks[lock];
  if (!resource)
    return false;
  for (size_t other = 0; other < TASK_MAX_LOCKS; other++) {
    const struct resource *cover = task->locks[other];
    if (cover == resource ? other < lock : cover && lies_within(resource, cover))
      return false;
  }
  return true;
}

static void unlock_first(struct conflicts *conflicts, const struct task *task, size_t count,
                         struct task **ready) {
  for (size_t lock = 0; lock < count; lock++)
    if (is_needed(task, lock))
      unlock(conflicts, task->locks[lock], ready);
}

bool conflicts_lock(struct conflicts *conflicts, struct task *task, struct task **ready) {
  for (size_t lock = 0; lock < TASK_MAX_LOCKS; lock++)
    if (is_needed(task, lock) && !resource_try_lock(task->locks[lock])) {
      unlock_first(conflicts, task, lock, ready);
      task->blocked_lock = (uint8_t)lock;
      park(conflicts, task, ready);
      return false;
    }
  return true;
}

void conflicts_unlock(struct conflicts *conflicts, const struct task *task, struct task **ready) {
  unlock_first(conflicts, task, TASK_MAX_LOCKS, ready);
}
