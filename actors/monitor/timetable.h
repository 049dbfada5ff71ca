/* The table at the end of a run. It divides up the time of all workers of all nodes. */
#pragma once

#include "actors/monitor/observation.h"

/* Collective. */
bool timetable_print(struct observer *observer, struct error *error);
