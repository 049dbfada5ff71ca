/* Divides a weighted graph into parts of equal weight, with METIS. */
#pragma once

#include "runtime/base/fault.h"

#include <stdint.h>

/* An edge may be listed more than once, in either direction: the weights add. Loops are ignored. */
struct graph_edge {
  uint32_t from, to;
  double weight;
};

struct graph {
  size_t vertex_count, edge_count;
  const double *work; /* of each vertex; 0 is allowed */
  const double *size; /* of each vertex: what moving it costs */
  const struct graph_edge *edges;
  /* Optional: each vertex's work, split into groups that are done at different times, so that each
   * must be even on its own. */
  size_t groups;
  const double *group_work;
};

enum {
  MOST_WORK_GROUPS = 8
};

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
