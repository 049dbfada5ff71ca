/* Spoils fsync() for the files whose paths end in $BAD_SYNC, on all nodes or on $BAD_SYNC_NODE. It
 * waits for as long as a file `hold` exists, and then fails unless a file `mended` does. */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* NOLINTBEGIN(concurrency-mt-unsafe) */
static bool is_chosen(int descriptor) {
  const char *ending = getenv("BAD_SYNC"), *node = getenv("BAD_SYNC_NODE");
  const char *place = getenv("TROUPE_LOCAL_NODE");
  if (!ending || (node && place && strtol(node, NULL, 10) != strtol(place, NULL, 10)))
    return false;
  char link[32], path[PATH_MAX] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  const ssize_t start = readlink(link, path, sizeof path - 1) - (ssize_t)strlen(ending);
  return start >= 0 && strcmp(path + start, ending) == 0;
}
/* NOLINTEND(concurrency-mt-unsafe) */

int fsync(int descriptor) { /* NOLINT(readability-inconsistent-declaration-parameter-name) */
  if (is_chosen(descriptor)) {
    while (access("hold", F_OK) == 0)
      usleep(1000);
    if (access("mended", F_OK) != 0) {
      errno = EIO;
      return -1;
    }
  }
  return ((__typeof__(&fsync))dlsym(RTLD_NEXT, "fsync"))(descriptor);
}
