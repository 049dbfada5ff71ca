#include "runtime/sched/scheduler.h"

#include "runtime/base/clock.h"
#include "runtime/base/locale.h"
#include "runtime/sched/pinning.h"
#include "runtime/sched/pool.h"
#include "runtime/trace/trace.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>

static void add_to_own(atomic_uint_least64_t *counter, uint64_t amount) {
  const uint64_t sum = atomic_load_explicit(counter, memory_order_relaxed) + amount;
  atomic_store_explicit(counter, sum, memory_order_relaxed);
}

static void record(const struct worker *worker, struct trace *trace, struct trace_event event) {
  if (worker->idle_since != 0)
    trace_record(trace, worker->index,
                 (struct trace_event){worker->idle_since, event.start, .type = TRACE_TYPE_IDLE});
  trace_record(trace, worker->index, event);
}

static void run_observed(struct worker *worker, struct task *task) {
  struct scheduler *scheduler = worker->scheduler;
  atomic_fetch_add(&scheduler->observed_tasks, 1);
  struct task_observer *observer = atomic_load(&scheduler->observer);
  if (observer)
    observer->begins(observer, task, worker->index);
  task->run(task, worker->index);
  if (observer)
    observer->ends(observer, worker->index);
  atomic_fetch_sub(&scheduler->observed_tasks, 1);
}

static void run_timed(struct worker *worker, struct task *task) {
  struct journal *journal = scheduler_journal(worker->scheduler);
  journal_note(journal, JOURNAL_RUN, task, worker->idle_since != 0);
  const uint8_t kind = task->kind % TASK_MAX_KINDS;
  const uint32_t subject = task->subject;
  const uint64_t start = clock_now();
  atomic_store_explicit(&worker->busy_since, start, memory_order_relaxed);
  if (atomic_load(&worker->scheduler->observer))
    run_observed(worker, task);
  else
    task->run(task, worker->index);
  const uint64_t end = clock_now();
  atomic_store_explicit(&worker->busy_since, 0, memory_order_relaxed);
  add_to_own(&worker->tasks[kind], 1);
  add_to_own(&worker->nanoseconds[kind], end - start);
  if (task->meter)
    atomic_fetch_add_explicit(task->meter, end - start, memory_order_relaxed);

  struct trace *trace = atomic_load(&worker->scheduler->trace);
  if (trace)
    record(worker, trace, (struct trace_event){start, end, subject, .type = kind});
  worker->idle_since = 0;
  journal_note(journal, JOURNAL_RAN, NULL, 0);
}

static void release_dependents(const struct task *task, struct task **ready) {
  const size_t count = task->unlock_count;
  if (count == 0)
    return;
  /* A copy, because the first dependent may start elsewhere at once, and free this task. */
  struct task *dependents[count];
  for (size_t i = 0; i < count; i++)
    dependents[i] = task->unlocks[i];
  for (size_t i = 0; i < count; i++)
    if (atomic_fetch_sub(&dependents[i]->waits, 1) == 1) {
      dependents[i]->next = *ready;
      *ready = dependents[i];
    }
}

static void attempt(struct worker *worker, struct task *task) {
  struct scheduler *scheduler = worker->scheduler;
  struct task *ready = NULL;
  void (*done)(struct task *) = NULL;
  if (conflicts_lock(&scheduler->conflicts, task, &ready)) {
    run_timed(worker, task);
    done = task->done;
    conflicts_unlock(&scheduler->conflicts, task, &ready);
    release_dependents(task, &ready);
  }
  pool_offer(scheduler, ready);
  if (done)
    done(task);
}

static void *work(void *worker) {
  locale_use_plain();
  for (struct task *task = pool_take(worker); task; task = pool_take(worker))
    attempt(worker, task);
  return NULL;
}

static bool start_threads(struct scheduler *scheduler, struct fault *fault) {
  for (uint32_t i = 1; i < scheduler->worker_count; i++) {
    struct worker *worker = &scheduler->workers[i];
    const int code = pthread_create(&worker->thread, NULL, work, worker);
    if (code != 0)
      return fault_set(fault, "cannot start worker %u of %u: %s", i + 1, scheduler->worker_count,
                       strerror(code));
    scheduler->thread_count++;
  }
  return true;
}

static bool pin_threads(struct scheduler *scheduler, uint32_t first_core, struct fault *fault) {
  scheduler->workers[0].thread = pthread_self();
  scheduler->pinning = pinning_create(fault);
  bool ok = scheduler->pinning != NULL;
  for (uint32_t i = 0; ok && i < scheduler->worker_count; i++)
    ok = pinning_bind(scheduler->pinning, scheduler->workers[i].thread, first_core + i, fault);
  return ok;
}

struct scheduler *scheduler_create(const struct scheduler_options *options, struct fault *fault) {
  const uint32_t count = options->workers > 0 ? options->workers : 1;
  const size_t size = sizeof(struct scheduler) + count * sizeof(struct worker);
  struct scheduler *scheduler = aligned_alloc(CACHE_LINE, size);
  if (!scheduler) {
    fault_set(fault, "out of memory: %zu bytes for %u workers", size, count);
    return NULL;
  }
  *scheduler = (struct scheduler){.patience = options->has_own_cores ? SCHEDULER_PATIENCE : 0,
                                  .worker_count = count,
                                  .working = PTHREAD_MUTEX_INITIALIZER};
  conflicts_init(&scheduler->conflicts);
  for (uint32_t i = 0; i < count; i++) {
    struct worker *worker = &scheduler->workers[i];
    *worker = (struct worker){.scheduler = scheduler, .index = i};
    /* An odd factor keeps a seed from becoming 0, and 0 from becoming a seed. */
    queue_init(&worker->queue, options->seed * (2 * (uint64_t)i + 1));
    sem_init(&worker->alarm, 0, 0);
  }
  if (start_threads(scheduler, fault) &&
      (!options->pin || pin_threads(scheduler, options->first_core, fault)))
    return scheduler;
  scheduler_destroy(scheduler);
  return NULL;
}

void scheduler_stop(struct scheduler *scheduler) {
  atomic_store(&scheduler->stopped, true);
  for (uint32_t i = 0; i < scheduler->worker_count; i++)
    pool_wake(&scheduler->workers[i]);
  pthread_mutex_lock(&scheduler->working);
  for (; scheduler->thread_count > 0; scheduler->thread_count--)
    pthread_join(scheduler->workers[scheduler->thread_count].thread, NULL);
  pthread_mutex_unlock(&scheduler->working);
}

void scheduler_destroy(struct scheduler *scheduler) {
  if (!scheduler)
    return;
  scheduler_stop(scheduler);
  for (uint32_t i = 0; i < scheduler->worker_count; i++)
    sem_destroy(&scheduler->workers[i].alarm);
  pinning_destroy(scheduler->pinning);
  free(scheduler);
}

/* Goes backwards, so that the weights of a task's dependents are known before its own. */
static void weigh_and_count(struct task *const *tasks, size_t count) {
  for (size_t i = count; i-- > 0;) {
    struct task *task = tasks[i];
    float ahead = 0;
    for (size_t k = 0; k < task->unlock_count; k++) {
      struct task *dependent = task->unlocks[k];
      ahead = dependent->weight > ahead ? dependent->weight : ahead;
      const uint32_t waits = atomic_load_explicit(&dependent->waits, memory_order_relaxed);
      atomic_store_explicit(&dependent->waits, waits + 1, memory_order_relaxed);
    }
    task->weight = task->cost + ahead;
    task->urgent = false;
    atomic_store_explicit(&task->waits, 0, memory_order_relaxed);
  }
}

static void note_submission(struct journal *journal, const struct task *task) {
  uint32_t weight = 0;
  memcpy(&weight, &task->weight, sizeof weight);
  journal_note(journal, JOURNAL_TASK, task, (uint64_t)task->affinity << 32 | weight);
  journal_write(journal, JOURNAL_KIND, (uint64_t)task->urgent << 32 | task->kind, task->subject);
  for (size_t lock = 0; lock < TASK_MAX_LOCKS; lock++)
    for (const struct resource *above = task->locks[lock]; above; above = above->parent)
      journal_note(journal, above == task->locks[lock] ? JOURNAL_LOCK : JOURNAL_HOLD, above, 0);
  for (size_t k = 0; k < task->unlock_count; k++)
    journal_note(journal, JOURNAL_UNLOCKS, task->unlocks[k], 0);
}

void scheduler_submit(struct scheduler *scheduler, struct task *const *tasks, size_t count) {
  if (atomic_load(&scheduler->stopped))
    return; /* the queues may point to tasks that are gone */
  weigh_and_count(tasks, count);
  struct journal *journal = scheduler_journal(scheduler);
  for (size_t i = count; journal && i-- > 0;)
    note_submission(journal, tasks[i]);
  struct task *ready = NULL;
  for (size_t i = count; i-- > 0;)
    if (atomic_load_explicit(&tasks[i]->waits, memory_order_relaxed) == 0) {
      tasks[i]->next = ready;
      ready = tasks[i];
    }
  pool_offer(scheduler, ready);
}

void scheduler_submit_urgent(struct scheduler *scheduler, struct task *task) {
  if (atomic_load(&scheduler->stopped))
    return;
  task->urgent = true;
  task->next = NULL;
  /* An actor's turns, whose kind is 0, follow from its messages. */
  struct journal *journal = scheduler_journal(scheduler);
  if (journal && task->kind != 0)
    note_submission(journal, task);
  pool_offer(scheduler, task);
}

void scheduler_work(struct scheduler *scheduler) {
  pthread_mutex_lock(&scheduler->working);
  scheduler->workers[0].idle_since = 0;
  work(&scheduler->workers[0]);
  atomic_exchange(&scheduler->interrupted, false);
  pthread_mutex_unlock(&scheduler->working);
}

void scheduler_interrupt(struct scheduler *scheduler) {
  atomic_exchange(&scheduler->interrupted, true);
  pool_wake(&scheduler->workers[0]);
}

void scheduler_observe(struct scheduler *scheduler, struct task_observer *observer) {
  atomic_store(&scheduler->observer, observer);
  while (!observer && atomic_load(&scheduler->observed_tasks) > 0)
    sched_yield();
}

void scheduler_trace(struct scheduler *scheduler, struct trace *trace) {
  atomic_store(&scheduler->trace, trace);
}

void scheduler_record(struct scheduler *scheduler, struct journal *journal) {
  atomic_store(&scheduler->journal, journal);
}

struct journal *scheduler_journal(const struct scheduler *scheduler) {
  return atomic_load(&scheduler->journal);
}

struct scheduler_totals scheduler_totals(const struct scheduler *scheduler) {
  struct scheduler_totals totals = {.background_nanoseconds = scheduler->background_nanoseconds};
  const uint64_t now = clock_now();
  for (uint32_t i = 0; i < scheduler->worker_count; i++) {
    const struct worker *worker = &scheduler->workers[i];
    for (size_t kind = 0; kind < TASK_MAX_KINDS; kind++) {
      totals.tasks[kind] += atomic_load(&worker->tasks[kind]);
      totals.nanoseconds[kind] += atomic_load(&worker->nanoseconds[kind]);
    }
    const uint64_t since = atomic_load(&worker->busy_since);
    totals.running += since != 0;
    totals.running_nanoseconds += since != 0 && since < now ? now - since : 0;
  }
  return totals;
}
