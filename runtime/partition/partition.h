/* Divides a weighted graph into parts of equal weight, with METIS. */
#pragma once

#include "runtime/base/fault.h"
#include "runtime/partition/graph.h"

/* Fills `parts`, for any numbers of vertices and parts, labelled so that little moves from
 * `current`, which may be NULL or `parts` itself. The heaviest part is within 3% of the mean unless
 * single vertices are too heavy for that; with groups, it aims at that in each. The same graph
 * gives the same parts. */
bool partition_graph(const struct graph *graph, uint32_t part_count, const uint32_t *current,
                     uint32_t *parts, struct fault *fault);

/* Evens out `parts` as far as partition_graph() would, by moving few vertices, and at borders where
 * it can. It is quick, but does not shorten the cut. */
bool partition_adjust(const struct graph *graph, uint32_t part_count, uint32_t *parts,
                      struct fault *fault);
