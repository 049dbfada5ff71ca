/* A graph in the form that METIS takes: adjacency lists, and whole weights that are at least 1 and
 * whose sums fit in 32 bits. */
#pragma once

#include "runtime/base/fault.h"
#include "runtime/partition/graph.h"

#include <metis.h>

struct metis_graph {
  idx_t count;
  idx_t *work;   /* by vertex */
  idx_t *starts; /* of each vertex's entries in the next two, and their end */
  idx_t *neighbours, *weights;
  idx_t groups;      /* 0 unless there are several */
  idx_t *group_work; /* by vertex, then by group */
};

/* Vertex v of the graph becomes `index[v]` of the `count` that are kept, or is left out if that is
 * -1. */
bool metis_graph_build(struct metis_graph *adjacency, const struct graph *graph, const idx_t *index,
                       idx_t count, struct fault *fault);
/* Also after metis_graph_build() has failed. */
void metis_graph_free(struct metis_graph *adjacency);

/* Fills `parts` with little weight on the edges between them. They need not be even. */
bool metis_graph_cut(const struct metis_graph *adjacency, idx_t part_count, idx_t *parts,
                     struct fault *fault);
/* Moves and swaps vertices until no part is 3% above the mean, or neither helps any more. */
bool metis_graph_balance(const struct metis_graph *adjacency, idx_t part_count, idx_t *parts,
                         struct fault *fault);

/* The same for groups: it lowers the sum of each group's heaviest part. */
bool metis_graph_balance_groups(const struct metis_graph *adjacency, idx_t part_count, idx_t *parts,
                                struct fault *fault);
