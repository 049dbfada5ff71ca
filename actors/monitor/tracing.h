/* What goes into the trace besides tasks and idling, which the scheduler records itself. */
#pragma once

#include "actors/monitor/observation.h"

bool tracing_open(struct observer *self, struct error *error);
void tracing_follow_step(struct observer *self);
bool tracing_close(struct observer *self, bool gather, struct error *error);
