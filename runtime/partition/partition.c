#include "runtime/partition/partition.h"

#include "runtime/partition/metis_graph.h"
#include "runtime/partition/relabel.h"

#include <stdlib.h>
#include <string.h>

enum {
  MAX_COUNT = 1 << 28 /* so that sums of scaled weights fit METIS's integers */
};

static bool is_weight(double weight) {
  return weight >= 0 && weight <= 1e290;
}

static bool check_graph(const struct graph *graph, uint32_t part_count, struct fault *fault) {
  if (part_count == 0 || part_count > MAX_COUNT || graph->vertex_count > MAX_COUNT ||
      graph->edge_count > MAX_COUNT || graph->groups > MOST_WORK_GROUPS)
    return fault_set(fault, "cannot divide %zu vertices and %zu edges into %u parts",
                     graph->vertex_count, graph->edge_count, part_count);
  for (size_t v = 0; v < graph->vertex_count; v++)
    if (!is_weight(graph->work[v]) || (graph->size && !is_weight(graph->size[v])))
      return fault_set(fault, "vertex %zu has a weight that is negative or not finite", v);
  for (size_t e = 0; e < graph->edge_count; e++) {
    const struct graph_edge *edge = &graph->edges[e];
    if (edge->from >= graph->vertex_count || edge->to >= graph->vertex_count ||
        !is_weight(edge->weight))
      return fault_set(fault, "the edge from %u to %u, of weight %g, does not fit the graph",
                       edge->from, edge->to, edge->weight);
  }
  return true;
}

/* A vertex with a part's share of the work, or more, gets one of the last parts to itself and an
 * index of -1. Returns the number of parts left for the others. */
static uint32_t set_giants_apart(const struct graph *graph, uint32_t part_count, idx_t *index,
                                 uint32_t *parts) {
  for (uint32_t before = 0; before != part_count;) {
    before = part_count;
    double total = 0;
    for (size_t v = 0; v < graph->vertex_count; v++)
      total += index[v] == 0 ? graph->work[v] : 0;
    for (size_t v = 0; v < graph->vertex_count && part_count > 1 && total > 0; v++)
      if (index[v] == 0 && graph->work[v] * before >= total) {
        index[v] = -1;
        parts[v] = --part_count;
      }
  }
  return part_count;
}

static bool even_out(const struct metis_graph *adjacency, idx_t part_count, idx_t *parts,
                     struct fault *fault) {
  return (adjacency->groups > 1 ? metis_graph_balance_groups
                                : metis_graph_balance)(adjacency, part_count, parts, fault);
}

/* Evens out METIS's cut if `anew`, and otherwise the parts that are given. */
static bool divide(const struct graph *graph, uint32_t part_count, bool anew, uint32_t *parts,
                   struct fault *fault) {
  idx_t *index = fault_calloc(graph->vertex_count, sizeof *index, fault);
  if (!index)
    return false;
  const idx_t parts_left =
      (idx_t)(anew ? set_giants_apart(graph, part_count, index, parts) : part_count);
  idx_t *metis_parts = fault_calloc(graph->vertex_count, sizeof *metis_parts, fault);
  idx_t count = 0;
  for (size_t v = 0; metis_parts && v < graph->vertex_count; v++)
    if (index[v] == 0) {
      metis_parts[count] = (idx_t)(parts[v] % part_count);
      index[v] = count++;
    }

  struct metis_graph adjacency = {0};
  const bool ok = metis_parts && metis_graph_build(&adjacency, graph, index, count, fault) &&
                  (!anew || metis_graph_cut(&adjacency, parts_left, metis_parts, fault)) &&
                  even_out(&adjacency, parts_left, metis_parts, fault);
  for (size_t v = 0; ok && v < graph->vertex_count; v++)
    if (index[v] >= 0)
      parts[v] = (uint32_t)metis_parts[index[v]];
  metis_graph_free(&adjacency);
  free(metis_parts);
  free(index);
  return ok;
}

bool partition_graph(const struct graph *graph, uint32_t part_count, const uint32_t *current,
                     uint32_t *parts, struct fault *fault) {
  if (!check_graph(graph, part_count, fault))
    return false;
  uint32_t *fresh = fault_calloc(graph->vertex_count, sizeof *fresh, fault);
  const bool ok = fresh && divide(graph, part_count, true, fresh, fault) &&
                  (!current || relabel_parts(graph, part_count, current, fresh, fault));
  if (ok && graph->vertex_count > 0)
    memcpy(parts, fresh, graph->vertex_count * sizeof *parts);
  free(fresh);
  return ok;
}

bool partition_adjust(const struct graph *graph, uint32_t part_count, uint32_t *parts,
                      struct fault *fault) {
  return check_graph(graph, part_count, fault) && divide(graph, part_count, false, parts, fault);
}
