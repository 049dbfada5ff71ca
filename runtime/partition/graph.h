#pragma once

#include <stddef.h>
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
