#include "runtime/partition/metis_graph.h"

#include <stdlib.h>

static idx_t scaled(double weight, double total) {
  const double scaled_total = 1 << 28;
  return 1 + (total > 0 ? (idx_t)(weight / total * scaled_total) : 0);
}

static bool is_kept(const struct graph_edge *edge, const idx_t *index) {
  return edge->from != edge->to && index[edge->from] >= 0 && index[edge->to] >= 0;
}

static void weigh_vertices(struct metis_graph *adjacency, const struct graph *graph,
                           const idx_t *index) {
  double total = 0;
  for (size_t v = 0; v < graph->vertex_count; v++)
    total += index[v] >= 0 ? graph->work[v] : 0;
  for (size_t v = 0; v < graph->vertex_count; v++)
    if (index[v] >= 0)
      adjacency->work[index[v]] = scaled(graph->work[v], total);
}

/* The groups share one scale, so that they keep their proportions. */
static bool weigh_groups(struct metis_graph *adjacency, const struct graph *graph,
                         const idx_t *index, struct fault *fault) {
  const size_t groups = graph->groups;
  adjacency->groups = (idx_t)groups;
  adjacency->group_work = fault_calloc((size_t)adjacency->count * groups, sizeof(idx_t), fault);
  double total = 0;
  for (size_t k = 0; k < graph->vertex_count * groups; k++)
    total += graph->group_work[k];
  for (size_t k = 0; adjacency->group_work && k < graph->vertex_count * groups; k++)
    if (index[k / groups] >= 0)
      adjacency->group_work[(size_t)index[k / groups] * groups + k % groups] =
          scaled(graph->group_work[k], total);
  return adjacency->group_work != NULL;
}

static void list_edges(struct metis_graph *adjacency, const struct graph *graph,
                       const idx_t *index) {
  double total = 0;
  for (size_t e = 0; e < graph->edge_count; e++)
    if (is_kept(&graph->edges[e], index)) {
      total += graph->edges[e].weight;
      adjacency->starts[index[graph->edges[e].from]]++;
      adjacency->starts[index[graph->edges[e].to]]++;
    }
  /* Each start is first its list's end, and moves down as the list is filled. */
  for (idx_t v = 0; v < adjacency->count; v++)
    adjacency->starts[v + 1] += adjacency->starts[v];
  for (size_t e = 0; e < graph->edge_count; e++) {
    const struct graph_edge *edge = &graph->edges[e];
    if (!is_kept(edge, index))
      continue;
    const idx_t from = index[edge->from], to = index[edge->to];
    const idx_t forth = --adjacency->starts[from], back = --adjacency->starts[to];
    adjacency->neighbours[forth] = to;
    adjacency->neighbours[back] = from;
    adjacency->weights[forth] = adjacency->weights[back] = scaled(edge->weight, total);
  }
}

static bool merge_repeated_edges(struct metis_graph *adjacency, struct fault *fault) {
  idx_t *after_entry = fault_calloc((size_t)adjacency->count, sizeof *after_entry, fault);
  if (!after_entry)
    return false;
  idx_t kept = 0;
  for (idx_t v = 0; v < adjacency->count; v++) {
    const idx_t first = adjacency->starts[v], end = adjacency->starts[v + 1];
    adjacency->starts[v] = kept;
    for (idx_t entry = first; entry < end; entry++) {
      const idx_t neighbour = adjacency->neighbours[entry];
      if (after_entry[neighbour] > adjacency->starts[v]) {
        adjacency->weights[after_entry[neighbour] - 1] += adjacency->weights[entry];
      } else {
        adjacency->neighbours[kept] = neighbour;
        adjacency->weights[kept] = adjacency->weights[entry];
        after_entry[neighbour] = ++kept;
      }
    }
  }
  adjacency->starts[adjacency->count] = kept;
  free(after_entry);
  return true;
}

bool metis_graph_build(struct metis_graph *adjacency, const struct graph *graph, const idx_t *index,
                       idx_t count, struct fault *fault) {
  *adjacency =
      (struct metis_graph){.count = count,
                           .work = fault_calloc((size_t)count, sizeof(idx_t), fault),
                           .starts = fault_calloc((size_t)count + 1, sizeof(idx_t), fault),
                           .neighbours = fault_calloc(2 * graph->edge_count, sizeof(idx_t), fault),
                           .weights = fault_calloc(2 * graph->edge_count, sizeof(idx_t), fault)};
  if (!adjacency->work || !adjacency->starts || !adjacency->neighbours || !adjacency->weights)
    return false;
  weigh_vertices(adjacency, graph, index);
  list_edges(adjacency, graph, index);
  return (graph->groups < 2 || weigh_groups(adjacency, graph, index, fault)) &&
         merge_repeated_edges(adjacency, fault);
}

void metis_graph_free(struct metis_graph *adjacency) {
  free(adjacency->work);
  free(adjacency->group_work);
  free(adjacency->starts);
  free(adjacency->neighbours);
  free(adjacency->weights);
}
