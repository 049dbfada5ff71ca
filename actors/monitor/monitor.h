/* The observer's part in the loop, which runs whatever the workers are doing. Node 0 asks every
 * node for a report twice a second, publishes the status, and looks for a stall. The others answer.
 * These calls are for the coordinator. */
#pragma once

#include "actors/monitor/observation.h"

struct monitor;

struct monitor *monitor_start(struct observer *observer, struct error *error);
/* On node 0. */
bool monitor_publish(struct monitor *self, struct error *error);
/* Publishes the last status, and frees the monitor. */
void monitor_stop(struct monitor *self, struct run_end end);
