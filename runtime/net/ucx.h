/* Setting UCX up, and asking what it chose. */
#pragma once

#include "runtime/base/fault.h"

#include <ucp/api/ucp.h>

struct ucx {
  ucp_context_h context;
  ucp_worker_h worker; /* for one thread at a time */
  ucp_address_t *address;
  size_t address_size;
  int events; /* readable when an armed worker has something to do */
};

/* For a run of `nodes` nodes. With `local`, it stays within this machine unless the UCX_ variables
 * say otherwise. */
bool ucx_open(struct ucx *ucx, bool local, uint32_t nodes, struct fault *fault);
/* Also after ucx_open() has failed. */
void ucx_close(struct ucx *ucx);

/* UCX takes SIGHUP before main(), to turn on its debug log. This gives it back. */
void ucx_release_hangup(void);
/* The same for all that it has taken, such as SIGSEGV for its backtrace. */
void ucx_release_signals(void);
/* It then prints nothing, unless its variables ask for a log. */
void ucx_quieten(void);

bool ucx_ok(ucs_status_t status, const char *action, struct fault *fault);

/* Writes the transport and device that carry the endpoint's messages, as in "tcp on eth0". */
void ucx_describe(ucp_ep_h endpoint, char *text, size_t size);
bool infiniband_present(void);
