/* Turns the journals of a run's nodes into a graph. */
#pragma once

#include "graph.h"

/* `path` is node 0's. With `counts_blocked`, time asleep in the system is part of the pieces. */
void read_recording(struct graph *graph, const char *path, bool counts_blocked);
