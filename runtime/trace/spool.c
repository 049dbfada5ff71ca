#include "runtime/trace/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool spool_open(struct spool *spool, const char *path, struct fault *fault) {
  char name[PATH_MAX + 16];
  snprintf(name, sizeof name, "%s.XXXXXX", path);
  *spool = (struct spool){.file = mkostemp(name, O_CLOEXEC)};
  if (spool->file < 0)
    return fault_set(fault, "cannot write the trace %s: %s", path, strerror(errno));
  unlink(name);
  return true;
}

void spool_close(struct spool *spool) {
  if (spool->file >= 0)
    close(spool->file);
}

void spool_append(struct spool *spool, const struct trace_event *events, size_t count) {
  const size_t offset = atomic_fetch_add(&spool->count, count) * sizeof *events;
  const size_t size = count * sizeof *events;
  for (size_t done = 0; done < size && spool->failure == 0;) {
    const ssize_t written =
        pwrite(spool->file, (const char *)events + done, size - done, (off_t)(offset + done));
    if (written >= 0)
      done += (size_t)written;
    else if (errno != EINTR)
      spool->failure = errno;
  }
}

size_t spool_read(struct spool *spool, size_t first, struct trace_event *events, size_t most) {
  if (spool->failure != 0)
    return 0;
  const ssize_t size =
      pread(spool->file, events, most * sizeof *events, (off_t)(first * sizeof *events));
  if (size < 0)
    spool->failure = errno;
  return size < 0 ? 0 : (size_t)size / sizeof *events;
}
