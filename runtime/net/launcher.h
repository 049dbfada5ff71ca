/* Whatever started this process, and the one exchange between nodes that it carries. */
#pragma once

#include "runtime/net/packet.h"

enum launcher_kind {
  LAUNCHER_NONE,
  LAUNCHER_LOCAL, /* spawn_nodes() */
  LAUNCHER_PMIX
};

struct launcher {
  enum launcher_kind kind;
  uint32_t node, size;
  int board, gate[2]; /* local: see spawn.h */
  char job[256];      /* PMIx: the namespace */
  uint32_t run;       /* PMIx: how many this process has opened before */
};

/* Whether something has already decided the number of nodes. */
bool launcher_present(void);

bool launcher_open(struct launcher *launcher, struct fault *fault);
void launcher_close(struct launcher *launcher);

/* Once. Fills `all` with each node's packet, which the caller frees, also after a failure. */
bool launcher_exchange(struct launcher *launcher, const struct packet *mine, struct packet **all,
                       struct fault *fault);
