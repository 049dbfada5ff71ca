/* What the nodes learn of each other at the start: one description each. */
#pragma once

#include "runtime/net/packet.h"

#include <sched.h>

struct node_info {
  char version[64]; /* first, so that any two versions can compare theirs */
  char host[72];
  uint64_t token; /* random; node 0's serves the run */
  cpu_set_t cpus;
  unsigned char address[]; /* for UCX */
};

struct roster {
  uint32_t node, size;
  struct packet **infos;
};

struct core_share {
  uint32_t first, count;
};

struct packet *node_info_create(const void *address, size_t address_size, struct fault *fault);

/* Whether all descriptions are whole and of one version. The rest may be called once this has
 * passed. */
bool roster_check(const struct roster *roster, struct fault *fault);
const struct node_info *roster_info(const struct roster *roster, uint32_t node);
bool roster_same_host(const struct roster *roster, uint32_t node);
/* Nodes with the same host and CPU set divide the set. Each gets a core, even if there are too few.
 */
struct core_share roster_cores(const struct roster *roster);
void roster_free(struct roster *roster);
