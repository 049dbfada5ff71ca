#include "runtime/net/roster.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

struct packet *node_info_create(const void *address, size_t address_size, struct fault *fault) {
  struct node_info info = {.version = TROUPE_VERSION};
  if (gethostname(info.host, sizeof info.host - 1) != 0 ||
      getrandom(&info.token, sizeof info.token, 0) != sizeof info.token) {
    fault_set(fault, "cannot get a host name and a random token: %s", strerror(errno));
    return NULL;
  }
  if (sched_getaffinity(0, sizeof info.cpus, &info.cpus) != 0)
    memset(&info.cpus, 0xff, sizeof info.cpus); /* the machine has more than a set can hold */

  return packet_join(&info, sizeof info, address, address_size, fault);
}

const struct node_info *roster_info(const struct roster *roster, uint32_t node) {
  return (const struct node_info *)(const void *)roster->infos[node]->bytes;
}

bool roster_check(const struct roster *roster, struct fault *fault) {
  for (uint32_t node = 0; node < roster->size; node++) {
    const struct node_info *info = roster_info(roster, node), *first = roster_info(roster, 0);
    if (roster->infos[node]->size < sizeof *info || info->host[sizeof info->host - 1] ||
        info->version[sizeof info->version - 1])
      fault_set(fault, "node %u does not run this version of the program", node);
    else if (strcmp(info->version, first->version) != 0)
      fault_set(fault, "node %u (%s) runs version %s, but node 0 (%s) runs %s", node, info->host,
                info->version, first->host, first->version);
    else
      continue;
    fault->misuse = true;
    return false;
  }
  return true;
}

bool roster_same_host(const struct roster *roster, uint32_t node) {
  return strcmp(roster_info(roster, node)->host, roster_info(roster, roster->node)->host) == 0;
}

struct core_share roster_cores(const struct roster *roster) {
  const cpu_set_t *cpus = &roster_info(roster, roster->node)->cpus;
  uint32_t before = 0, sharers = 1;
  for (uint32_t node = 0; node < roster->size; node++)
    if (node != roster->node && roster_same_host(roster, node) &&
        CPU_EQUAL(cpus, &roster_info(roster, node)->cpus)) {
      sharers++;
      before += node < roster->node;
    }
  const int allowed = CPU_COUNT(cpus);
  const uint32_t cores = allowed > 1 ? (uint32_t)allowed : 1;
  if (cores < sharers)
    return (struct core_share){.first = before % cores, .count = 1};
  const uint32_t first = before * cores / sharers;
  return (struct core_share){.first = first, .count = (before + 1) * cores / sharers - first};
}

void roster_free(struct roster *roster) {
  for (uint32_t node = 0; roster->infos && node < roster->size; node++)
    free(roster->infos[node]);
  free(roster->infos);
  roster->infos = NULL;
}
