#pragma once

#include <stdint.h>
#include <time.h>

static inline uint64_t clock_read(clockid_t clock) {
  struct timespec now = {0};
  clock_gettime(clock, &now);
  return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

/* Nanoseconds on this machine's monotonic clock. */
static inline uint64_t clock_now(void) {
  return clock_read(CLOCK_MONOTONIC);
}

/* Nanoseconds of processor time that the calling thread has had. */
static inline uint64_t clock_of_thread(void) {
  return clock_read(CLOCK_THREAD_CPUTIME_ID);
}
