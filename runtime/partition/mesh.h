/* A graph in the form that METIS takes: adjacency lists, and whole weights that are at least 1 and
 * whose sums fit in 32 bits. */
#pragma once

#include "runtime/partition/partition.h"

#include <metis.h>

struct mesh {
  idx_t count;
  idx_t *work;   /* by vertex */
  idx_t *starts; /* of each vertex's entries in the next two, and their end */
  idx_t *neighbours, *weights;
};

/* Vertex v of the graph becomes `index[v]` of the mesh's `count`, or is left out if that is -1. */
bool mesh_build(struct mesh *mesh, const struct graph *graph, const idx_t *index, idx_t count,
                struct fault *fault);
/* Also after mesh_build() has failed. */
void mesh_free(struct mesh *mesh);

/* Fills `parts` with little weight on the edges between them. They need not be even. */
bool mesh_cut(const struct mesh *mesh, idx_t part_count, idx_t *parts, struct fault *fault);
/* Moves and swaps vertices until no part is 3% above the mean, or neither helps any more. */
bool mesh_balance(const struct mesh *mesh, idx_t part_count, idx_t *parts, struct fault *fault);
