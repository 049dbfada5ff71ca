#include "runtime/partition/mesh.h"

#include <stdlib.h>

static idx_t scaled(double weight, double total) {
  const double scaled_total = 1 << 28;
  return 1 + (total > 0 ? (idx_t)(weight / total * scaled_total) : 0);
}

static bool is_kept(const struct graph_edge *edge, const idx_t *index) {
  return edge->from != edge->to && index[edge->from] >= 0 && index[edge->to] >= 0;
}

static void weigh_vertices(struct mesh *mesh, const struct graph *graph, const idx_t *index) {
  double total = 0;
  for (size_t v = 0; v < graph->vertex_count; v++)
    total += index[v] >= 0 ? graph->work[v] : 0;
  for (size_t v = 0; v < graph->vertex_count; v++)
    if (index[v] >= 0)
      mesh->work[index[v]] = scaled(graph->work[v], total);
}

static void list_edges(struct mesh *mesh, const struct graph *graph, const idx_t *index) {
  double total = 0;
  for (size_t e = 0; e < graph->edge_count; e++)
    if (is_kept(&graph->edges[e], index)) {
      total += graph->edges[e].weight;
      mesh->starts[index[graph->edges[e].from]]++;
      mesh->starts[index[graph->edges[e].to]]++;
    }
  /* Each start is first its list's end, and moves down as the list is filled. */
  for (idx_t v = 0; v < mesh->count; v++)
    mesh->starts[v + 1] += mesh->starts[v];
  for (size_t e = 0; e < graph->edge_count; e++) {
    const struct graph_edge *edge = &graph->edges[e];
    if (!is_kept(edge, index))
      continue;
    const idx_t from = index[edge->from], to = index[edge->to];
    const idx_t forth = --mesh->starts[from], back = --mesh->starts[to];
    mesh->neighbours[forth] = to;
    mesh->neighbours[back] = from;
    mesh->weights[forth] = mesh->weights[back] = scaled(edge->weight, total);
  }
}

static bool merge_repeated_edges(struct mesh *mesh, struct fault *fault) {
  idx_t *after_entry = fault_calloc((size_t)mesh->count, sizeof *after_entry, fault);
  if (!after_entry)
    return false;
  idx_t kept = 0;
  for (idx_t v = 0; v < mesh->count; v++) {
    const idx_t first = mesh->starts[v], end = mesh->starts[v + 1];
    mesh->starts[v] = kept;
    for (idx_t entry = first; entry < end; entry++) {
      const idx_t neighbour = mesh->neighbours[entry];
      if (after_entry[neighbour] > mesh->starts[v]) {
        mesh->weights[after_entry[neighbour] - 1] += mesh->weights[entry];
      } else {
        mesh->neighbours[kept] = neighbour;
        mesh->weights[kept] = mesh->weights[entry];
        after_entry[neighbour] = ++kept;
      }
    }
  }
  mesh->starts[mesh->count] = kept;
  free(after_entry);
  return true;
}

bool mesh_build(struct mesh *mesh, const struct graph *graph, const idx_t *index, idx_t count,
                struct fault *fault) {
  *mesh = (struct mesh){.count = count,
                        .work = fault_calloc((size_t)count, sizeof(idx_t), fault),
                        .starts = fault_calloc((size_t)count + 1, sizeof(idx_t), fault),
                        .neighbours = fault_calloc(2 * graph->edge_count, sizeof(idx_t), fault),
                        .weights = fault_calloc(2 * graph->edge_count, sizeof(idx_t), fault)};
  if (!mesh->work || !mesh->starts || !mesh->neighbours || !mesh->weights)
    return false;
  weigh_vertices(mesh, graph, index);
  list_edges(mesh, graph, index);
  return merge_repeated_edges(mesh, fault);
}

void mesh_free(struct mesh *mesh) {
  free(mesh->work);
  free(mesh->starts);
  free(mesh->neighbours);
  free(mesh->weights);
}
