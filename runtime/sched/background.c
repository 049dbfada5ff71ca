#include "runtime/sched/background.h"

static void *work(void *background) {
  struct background *self = background;
  self->run(self);
  atomic_store(&self->has_ended, true);
  return NULL;
}

void background_start(struct background *self, struct scheduler *scheduler) {
  self->scheduler = scheduler;
  atomic_store(&self->has_ended, false);
  self->is_started = pthread_create(&self->thread, NULL, work, self) == 0;
  if (!self->is_started)
    work(self);
}

bool background_has_ended(const struct background *self) {
  return !self->is_started || atomic_load(&self->has_ended);
}

void background_wait(struct background *self) {
  if (self->is_started)
    pthread_join(self->thread, NULL);
  self->is_started = false;
}
