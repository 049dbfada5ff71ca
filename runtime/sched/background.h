/* Work that goes on beside the pool, on a thread of its own, because it blocks or cannot be split.
 * Its owner is one thread, and shares nothing with it between the start and the wait. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

struct scheduler;

/* All zero is idle. Embed it in a struct that carries state. */
struct background {
  void (*run)(struct background *self);

  /* The runtime's own. */
  struct scheduler *scheduler;
  pthread_t thread;
  bool is_started;
  atomic_bool has_ended;
};

/* It must be idle, and is not to be used once the scheduler is destroyed. If no thread can be had,
 * the work is done before this returns. */
void background_start(struct background *self, struct scheduler *scheduler);
/* Whether background_wait() would return at once. The answer depends on the clock. */
bool background_has_ended(const struct background *self);
/* Leaves it idle. */
void background_wait(struct background *self);
