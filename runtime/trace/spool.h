/* One node's events, in a nameless file. */
#pragma once

#include "runtime/base/fault.h"
#include "runtime/trace/event.h"

#include <stdatomic.h>

struct spool {
  int file;
  atomic_size_t count;
  atomic_int failure; /* the errno of a write that failed */
};

/* Creates it in the folder of `path`. */
bool spool_open(struct spool *spool, const char *path, struct fault *fault);
void spool_close(struct spool *spool);

/* Any thread. */
void spool_append(struct spool *spool, const struct trace_event *events, size_t count);

/* Reads up to `most` events, from number `first` on. Returns 0 at the end and after a failure. */
size_t spool_read(struct spool *spool, size_t first, struct trace_event *events, size_t most);
