/* The observer's part in the loop, which runs whatever the workers are doing. Node 0 asks every
 * node for a report twice a second, publishes the status, and looks for a stall. The others answer.
 * These calls are for the coordinator. */
#pragma once

#include "actors/watch/observer.h"

struct station;

struct station *station_start(struct observer *observer, struct error *error);
/* On node 0. */
bool station_publish(struct station *self, struct error *error);
/* Publishes the last status, and frees the station. */
void station_stop(struct station *self, enum run_outcome outcome);
