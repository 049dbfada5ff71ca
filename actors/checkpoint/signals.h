/* TERM, INT, USR1 and HUP become a request to stop with a checkpoint. For the main thread. */
#pragma once

#include "actors/node/node.h"

enum {
  STOP_SIGNALS = 4
};

struct signals {
  struct loop_call call;
  struct node *node;
  uv_signal_t handles[STOP_SIGNALS];
  size_t open;
  int status;
};

/* From now on those signals wait for signals_start(), also in threads and processes yet to be
 * started. A closed pipe no longer ends the process. */
void signals_hold(void);

/* `signals` must be all zero, and outlive the loop. signals_stop() must follow, also on failure. */
bool signals_start(struct signals *signals, struct node *node, struct error *error);
void signals_stop(struct signals *signals);
