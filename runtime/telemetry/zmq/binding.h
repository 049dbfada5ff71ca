/* Binds a run's two sockets so that only its owner gets in. */
#pragma once

#include "runtime/telemetry/address.h"

struct socket_pair {
  void *status, *control;
};

/* In a new private folder with a short path, because a socket's path has at most 107 bytes. */
bool bind_local(struct socket_pair sockets, struct address *address, struct fault *fault);
/* After bind_local(). TCP gets new keys. A failure is misuse, except for the lack of CURVE where
 * the port is left open. */
bool bind_extra(struct socket_pair sockets, const char *endpoint, struct address *address,
                struct fault *fault);

/* Removes the sockets' files, and the private folder. */
void unbind_local(const struct address *address);
void unbind_extra(const struct address *address);
