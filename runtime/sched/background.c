#include "runtime/sched/background.h"

#include "runtime/base/clock.h"
#include "runtime/base/locale.h"
#include "runtime/sched/pool.h"
#include "runtime/sched/scheduler.h"

static void note(const struct background *self, enum journal_type type) {
  journal_note(scheduler_journal(self->scheduler), type, self, 0);
}

static void *work(void *background) {
  struct background *self = background;
  locale_use_plain();
  note(self, JOURNAL_FORKED);
  self->run(self);
  note(self, JOURNAL_ENDED);
  self->scheduler->background_nanoseconds += clock_of_thread();
  atomic_store(&self->has_ended, true);
  return NULL;
}

void background_start(struct background *self, struct scheduler *scheduler) {
  self->scheduler = scheduler;
  atomic_store(&self->has_ended, false);
  note(self, JOURNAL_FORK);
  self->is_started = pthread_create(&self->thread, NULL, work, self) == 0;
  if (!self->is_started)
    self->run(self);
}

bool background_has_ended(const struct background *self) {
  if (!self->is_started)
    return true;
  const bool has_ended = atomic_load(&self->has_ended);
  if (has_ended)
    note(self, JOURNAL_POLLED);
  return has_ended;
}

void background_wait(struct background *self) {
  if (self->is_started)
    pthread_join(self->thread, NULL);
  self->is_started = false;
  if (self->scheduler)
    note(self, JOURNAL_JOINED);
}
