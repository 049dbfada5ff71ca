/* Each node of `troupe run --nodes` works in the folder that has its number, as if on a disk of its
 * own. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

__attribute__((constructor)) static void enter_own_folder(void) {
  const char *place = getenv("TROUPE_LOCAL_NODE"); /* NOLINT(concurrency-mt-unsafe) */
  char folder[8];
  if (place && (sscanf(place, "%7s", folder) != 1 || chdir(folder) != 0))
    abort();
}
