/* No wake-up is lost, because each side writes before it reads. Whoever queues a task then looks
 * for a searcher or a sleeper; a worker that stops searching then looks at the queues again. */
#include "runtime/sched/pool.h"

#include "runtime/base/clock.h"

#include <sched.h>

/* About what it costs to sleep and be woken. A worker that looks for longer offers its core to
 * others, such as the loop's thread. */
enum {
  SPIN_NANOSECONDS = 30000
};

static void relax(void) {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#endif
}

/* Whoever clears `asleep` counts the worker as a searcher, so one task wakes one worker. */
static bool claim_sleeper(struct worker *worker) {
  if (!atomic_load(&worker->asleep) || !atomic_exchange(&worker->asleep, false))
    return false;
  atomic_fetch_add(&worker->scheduler->searchers, 1);
  atomic_fetch_sub(&worker->scheduler->sleepers, 1);
  return true;
}

bool pool_wake(struct worker *worker) {
  if (!claim_sleeper(worker))
    return false;
  sem_post(&worker->alarm);
  return true;
}

static struct worker *worker_after(const struct worker *worker, uint32_t distance) {
  const uint32_t count = worker->scheduler->worker_count;
  const uint32_t index = worker->index + distance;
  return &worker->scheduler->workers[index < count ? index : index - count];
}

static void call_for_help(const struct worker *busy) {
  if (atomic_load(&busy->scheduler->searchers) > 0)
    return;
  for (uint32_t distance = 1; distance < busy->scheduler->worker_count; distance++)
    if (pool_wake(worker_after(busy, distance)))
      return;
}

void pool_offer(struct scheduler *scheduler, struct task *tasks) {
  while (tasks) {
    struct task *first = tasks;
    struct task *last = first;
    while (last->next && last->next->affinity == first->affinity)
      last = last->next;
    tasks = last->next;
    last->next = NULL;

    struct worker *preferred = &scheduler->workers[first->affinity % scheduler->worker_count];
    queue_push(&preferred->queue, first);
    if (atomic_load(&scheduler->sleepers) > 0 && !pool_wake(preferred))
      call_for_help(preferred);
  }
}

static bool must_leave(const struct worker *worker) {
  return atomic_load(&worker->scheduler->stopped) ||
         (worker->index == 0 && atomic_load(&worker->scheduler->interrupted));
}

static bool any_tasks(const struct scheduler *scheduler) {
  for (uint32_t i = 0; i < scheduler->worker_count; i++)
    if (atomic_load(&scheduler->workers[i].queue.has_tasks))
      return true;
  return false;
}

/* Steals from the nearest workers first: they share caches, and work on nearby subjects. */
static struct task *pop_or_steal(const struct worker *worker) {
  struct task *task = NULL;
  for (uint32_t distance = 0; !task && distance < worker->scheduler->worker_count; distance++)
    task = queue_steal(&worker_after(worker, distance)->queue);
  return task;
}

/* The worker is a searcher before and after. */
static void doze(struct worker *worker) {
  struct scheduler *scheduler = worker->scheduler;
  atomic_fetch_add(&scheduler->sleepers, 1);
  atomic_store(&worker->asleep, true);
  atomic_fetch_sub(&scheduler->searchers, 1);
  if ((must_leave(worker) || any_tasks(scheduler)) && claim_sleeper(worker))
    return;
  while (sem_wait(&worker->alarm) != 0) {
    /* A signal's handler ran. */
  }
}

static struct task *search(struct worker *worker) {
  struct scheduler *scheduler = worker->scheduler;
  atomic_fetch_add(&scheduler->searchers, 1);
  struct task *task = NULL;
  uint64_t since = clock_now();
  if (worker->idle_since == 0)
    worker->idle_since = since;
  while (!must_leave(worker)) {
    task = pop_or_steal(worker);
    if (task)
      break;
    const uint64_t waited = clock_now() - since;
    if (waited <= SPIN_NANOSECONDS) {
      relax();
    } else if (waited <= scheduler->patience) {
      sched_yield();
    } else {
      doze(worker);
      since = clock_now();
    }
  }
  /* Tasks that were queued meanwhile may have counted on this searcher. */
  if (atomic_fetch_sub(&scheduler->searchers, 1) == 1 && atomic_load(&scheduler->sleepers) > 0 &&
      any_tasks(scheduler))
    call_for_help(worker);
  return task;
}

struct task *pool_take(struct worker *worker) {
  struct task *task = must_leave(worker) ? NULL : queue_pop(&worker->queue);
  return task ? task : search(worker);
}
