#include "runtime/journal/stopwatch.h"

#include "runtime/base/clock.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
  SHORT_LAP = 8000,     /* less than two switches of context */
  LONG_ABSENCE = 200000 /* worth asking for its cause */
};

static uint64_t excess(uint64_t a, uint64_t b) {
  return a > b ? a - b : 0;
}

/* The second number of Linux's schedstat. It is 0 if the kernel does not count it. */
static uint64_t time_queued(void) {
  char text[96] = "";
  const int file = open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC);
  if (file < 0)
    return 0;
  const ssize_t size = read(file, text, sizeof text - 1);
  close(file);
  char *rest = text;
  return size > 0 && strtoull(text, &rest, 10) > 0 ? strtoull(rest, NULL, 10) : 0;
}

uint64_t stopwatch_call_cost(void) {
  enum {
    CALLS = 64
  };
  const uint64_t start = clock_of_thread();
  for (int call = 1; call < CALLS; call++)
    clock_of_thread();
  return (clock_of_thread() - start) / CALLS;
}

void stopwatch_start(struct stopwatch *self, uint64_t call_cost) {
  self->call_cost = call_cost;
  self->queued = time_queued();
  struct rusage usage = {0};
  getrusage(RUSAGE_THREAD, &usage);
  self->sleeps = usage.ru_nvcsw;
  self->processor = clock_of_thread() + call_cost;
  self->clock = clock_now();
}

struct lap stopwatch_lap(struct stopwatch *self) {
  const uint64_t elapsed = clock_now() - self->clock;
  if (elapsed < SHORT_LAP) {
    self->clock += elapsed;
    self->processor += elapsed;
    return (struct lap){elapsed, 0};
  }
  const uint64_t processor = clock_of_thread();
  const uint64_t absent = excess(elapsed, excess(processor, self->processor));
  if (absent < LONG_ABSENCE) {
    self->queued += absent;
    self->processor = processor + self->call_cost;
    self->clock = clock_now();
    return (struct lap){elapsed - absent, 0};
  }
  const struct stopwatch before = *self;
  stopwatch_start(self, self->call_cost);
  /* A virtual machine's host takes the core away with no sleep and no queue. */
  const uint64_t asleep = self->sleeps > before.sleeps ? absent : 0;
  return (struct lap){elapsed - absent, excess(asleep, excess(self->queued, before.queued))};
}
