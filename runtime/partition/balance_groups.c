/* Evens out several groups of work at once. Every move lowers the sum of the squared loads, each
 * over its group's mean. */
#include "runtime/partition/metis_graph.h"

#include <stdlib.h>

enum {
  BORDER_PASSES = 8, /* before vertices may go to parts that they do not touch */
  MOST_PASSES = 24
};

static const double EVEN = 1.02;

struct loads {
  const struct metis_graph *adjacency;
  idx_t *parts, part_count;
  size_t groups;
  double (*of_part)[MOST_WORK_GROUPS];
  double mean[MOST_WORK_GROUPS];
};

static double work_of(const struct loads *loads, idx_t vertex, size_t group) {
  return loads->adjacency->group_work[(size_t)vertex * loads->groups + group];
}

static void add_vertex(struct loads *loads, idx_t vertex, double sign) {
  for (size_t group = 0; group < loads->groups; group++)
    loads->of_part[loads->parts[vertex]][group] += sign * work_of(loads, vertex, group);
}

/* The group in which the vertex adds most to an excess, or the number of groups. */
static size_t burdened_group(const struct loads *loads, idx_t vertex) {
  size_t worst = loads->groups;
  double most = 0;
  for (size_t group = 0; group < loads->groups; group++) {
    const double excess = loads->of_part[loads->parts[vertex]][group] / loads->mean[group] - EVEN;
    const double burden = excess * (work_of(loads, vertex, group) - 1);
    worst = burden > most ? group : worst;
    most = burden > most ? burden : most;
  }
  return worst;
}

static double relief(const struct loads *loads, idx_t vertex, idx_t to) {
  const double *giver = loads->of_part[loads->parts[vertex]], *taker = loads->of_part[to];
  double sum = 0;
  for (size_t group = 0; group < loads->groups; group++) {
    const double work = work_of(loads, vertex, group);
    sum += work * (giver[group] - taker[group] - work) / loads->mean[group];
  }
  return sum;
}

static idx_t lightest_part(const struct loads *loads, size_t group) {
  idx_t best = 0;
  for (idx_t part = 1; part < loads->part_count; part++)
    best = loads->of_part[part][group] < loads->of_part[best][group] ? part : best;
  return best;
}

static bool try_to_move(struct loads *loads, idx_t vertex, bool anywhere) {
  const struct metis_graph *adjacency = loads->adjacency;
  const size_t group = burdened_group(loads, vertex);
  if (group == loads->groups)
    return false;
  idx_t to = anywhere ? lightest_part(loads, group) : loads->parts[vertex];
  for (idx_t entry = adjacency->starts[vertex]; entry < adjacency->starts[vertex + 1]; entry++) {
    const idx_t part = loads->parts[adjacency->neighbours[entry]];
    to = relief(loads, vertex, part) > relief(loads, vertex, to) ? part : to;
  }
  if (relief(loads, vertex, to) <= 0)
    return false;
  add_vertex(loads, vertex, -1);
  loads->parts[vertex] = to;
  add_vertex(loads, vertex, 1);
  return true;
}

bool metis_graph_balance_groups(const struct metis_graph *adjacency, idx_t part_count, idx_t *parts,
                                struct fault *fault) {
  struct loads loads = {.adjacency = adjacency,
                        .part_count = part_count,
                        .groups = (size_t)adjacency->groups,
                        .of_part = fault_calloc((size_t)part_count, sizeof *loads.of_part, fault)};
  loads.parts = parts;
  if (!loads.of_part)
    return false;
  for (idx_t vertex = 0; vertex < adjacency->count; vertex++) {
    add_vertex(&loads, vertex, 1);
    for (size_t group = 0; group < loads.groups; group++)
      loads.mean[group] += work_of(&loads, vertex, group) / part_count;
  }
  bool moved = true;
  for (size_t pass = 0; pass < MOST_PASSES && (moved || pass <= BORDER_PASSES); pass++) {
    moved = false;
    for (idx_t vertex = 0; vertex < adjacency->count; vertex++)
      moved |= try_to_move(&loads, vertex, pass >= BORDER_PASSES);
  }
  free(loads.of_part);
  return true;
}
