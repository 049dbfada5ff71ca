/* What each node has, and how fast it reaches the next. Every node calls it. */
#pragma once

#include "sph/base/error.h"

#include <stdint.h>
#include <stdio.h>

/* Node 0 writes the report. */
bool doctor_examine(uint64_t round_trips, FILE *report, struct error *error);
