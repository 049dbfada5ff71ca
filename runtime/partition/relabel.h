#pragma once

#include "runtime/base/fault.h"
#include "runtime/partition/graph.h"

/* Renames the parts, largest overlap first, so that much of the graph stays where it is now.
 * Current parts that no longer exist are ignored. */
bool relabel_parts(const struct graph *graph, uint32_t part_count, const uint32_t *current,
                   uint32_t *parts, struct fault *fault);
