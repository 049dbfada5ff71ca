/* Looks on while a node works: live status and requests, the stall watchdog, the trace, and the
 * closing table of times. It reads the run's state and never changes a particle. */
#pragma once

#include "actors/node/node.h"
#include "actors/node/options.h"

/* For the coordinator. */

/* Sets node->observer, once the node has its workers and before it has cells. */
bool observer_start(struct node *node, const struct run_options *options, struct error *error);
/* Opens the sockets and writes their address, once the folder is this run's. */
bool observer_publish(struct observer *self, struct error *error);
/* Begins the trace, if one was asked for. Collective. */
bool observer_open_trace(struct observer *self, struct error *error);
/* Stops the workers, writes the trace and the table, and announces the outcome, which it returns
 * unless it fails itself. Frees the observer. Collective, unless the run has failed. */
enum run_outcome observer_finish(struct observer *self, enum run_outcome outcome,
                                 struct error *error);
void observe_activity(struct observer *self, enum activity activity);
void observe_step_begun(struct observer *self, uint64_t step);
/* Until the next step begins, the coordinator counts as writing. */
void observe_step_done(struct observer *self, uint64_t step, uint64_t updates);
void observe_energy(struct observer *self, double total);
/* These requests have been carried out. */
void observe_served(struct observer *self, uint32_t requests);
