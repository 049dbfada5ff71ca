/* Divides one thread's processor time into laps. Asking for that time is a system call, which
 * takes longer than many a task. So a lap that is too short for the thread to have lost its core
 * goes by the monotonic clock, and only the others ask. */
#pragma once

#include <stdint.h>

struct stopwatch {
  uint64_t call_cost; /* of reading the processor time */
  uint64_t clock;     /* when the lap began */
  uint64_t processor; /* the time then, as far as it is known */
  uint64_t queued;    /* likewise, how long the thread had waited for a core */
  long sleeps;        /* how often it had slept, when last asked */
};

/* In nanoseconds. Waiting for a core counts as neither. */
struct lap {
  uint64_t working, blocked;
};

uint64_t stopwatch_call_cost(void);
void stopwatch_start(struct stopwatch *self, uint64_t call_cost);
struct lap stopwatch_lap(struct stopwatch *self);
