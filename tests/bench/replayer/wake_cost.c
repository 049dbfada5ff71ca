/* Prints the median nanoseconds that waking a sleeping thread costs the waker, and that pass until
 * the thread runs. The waker stays busy, as a worker does. It needs two idle cores. */
#include "runtime/base/clock.h"

#include <inttypes.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum {
  TRIALS = 501,
  NAP = 300000
};

struct sleeper {
  sem_t alarm;
  atomic_uint_least64_t woke;
};

static void *doze(void *sleeper) {
  struct sleeper *self = sleeper;
  for (int trial = 0; trial < TRIALS; trial++) {
    sem_wait(&self->alarm);
    self->woke = clock_now();
  }
  return NULL;
}

static int by_value(const void *first, const void *second) {
  const uint64_t *a = first, *b = second;
  return (*a > *b) - (*a < *b);
}

static uint64_t median(uint64_t values[TRIALS]) {
  qsort(values, TRIALS, sizeof *values, by_value);
  return values[TRIALS / 2];
}

int main(void) {
  struct sleeper sleeper = {0};
  sem_init(&sleeper.alarm, 0, 0);
  pthread_t thread;
  if (pthread_create(&thread, NULL, doze, &sleeper) != 0)
    return EXIT_FAILURE;
  uint64_t costs[TRIALS], latencies[TRIALS];
  for (int trial = 0; trial < TRIALS; trial++) {
    const uint64_t due = clock_now() + NAP;
    uint64_t start = 0;
    while (start < due)
      start = clock_now();
    sem_post(&sleeper.alarm);
    costs[trial] = clock_now() - start;
    while (sleeper.woke < start)
      continue;
    latencies[trial] = sleeper.woke - start;
  }
  pthread_join(thread, NULL);
  printf("%" PRIu64 " %" PRIu64 "\n", median(costs), median(latencies));
  return EXIT_SUCCESS;
}
