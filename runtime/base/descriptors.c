#include "runtime/base/descriptors.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

/* A container's hard limit can be a billion, and libraries size tables by the soft one. */
static const rlim_t PLENTY = 1 << 20;

void descriptors_raise_limit(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= PLENTY)
    return;
  limit.rlim_cur = limit.rlim_max < PLENTY ? limit.rlim_max : PLENTY;
  setrlimit(RLIMIT_NOFILE, &limit);
}

bool descriptors_are_spare(uint32_t count, const char *purpose, struct fault *fault) {
  int *held = fault_calloc(count, sizeof *held, fault);
  if (!held)
    return false;
  uint32_t opened = 0;
  while (opened < count && (held[opened] = eventfd(0, EFD_CLOEXEC)) >= 0)
    opened++;
  const int cause = errno;
  for (uint32_t k = 0; k < opened; k++)
    close(held[k]);
  free(held);
  if (opened == count)
    return true;
  struct rlimit limit;
  if (cause != EMFILE || getrlimit(RLIMIT_NOFILE, &limit) != 0)
    return fault_set(fault, "no descriptors for %s: %s", purpose, strerror(cause));
  return fault_set(fault,
                   "the limit of %ju open files (ulimit -n) is too low for %s: raise it by %u or "
                   "more",
                   (uintmax_t)limit.rlim_cur, purpose, count - opened);
}
