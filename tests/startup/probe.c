/* Each node prints a line "startup NODE BYTES PACKETS PEERS OPENS" once it has loaded its gas: what
 * it has sent, how many nodes it has connected to, and how often it has opened an HDF5 file. */
#undef _FORTIFY_SOURCE /* which would define open() */

#include "actors/layout/load.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-inconsistent-declaration-parameter-name)
 */
__typeof__(load_input) __real_load_input, __wrap_load_input;
/* UCX's types are the runtime's own business. */
int8_t __real_ucp_ep_create(void *worker, const void *params, void *endpoint);
__typeof__(__real_ucp_ep_create) __wrap_ucp_ep_create;

static atomic_uint peers, opens;

int8_t __wrap_ucp_ep_create(void *worker, const void *params, void *endpoint) {
  peers++;
  return __real_ucp_ep_create(worker, params, endpoint);
}

/* These two take the place of the C library's, also for HDF5. */
int open(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const mode_t mode = flags & O_CREAT ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  opens += strstr(path, ".hdf5") != NULL;
  return (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
int open64(const char *path, int flags, ...) __attribute__((alias("open")));

bool __wrap_load_input(struct node *node, bool only_check, struct load_report *report,
                       struct error *error) {
  const bool loaded = __real_load_input(node, only_check, report, error);
  const struct cluster_traffic traffic = cluster_traffic(node->cluster);
  dprintf(STDERR_FILENO, "startup %u %" PRIu64 " %" PRIu64 " %u %u\n", node->rank,
          traffic.bytes_sent, traffic.packets_sent, peers, opens);
  return loaded;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-inconsistent-declaration-parameter-name)
 */
