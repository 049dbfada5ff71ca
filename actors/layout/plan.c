#include "actors/layout/plan.h"

#include "actors/node/job.h"
#include "runtime/base/container.h"
#include "runtime/partition/partition.h"
#include "runtime/sched/background.h"

#include <stdlib.h>
#include <string.h>

/* A move must gain this share, times the share of all particles that change node. */
static const double PRICE_OF_MOVING = 0.04, NEGLIGIBLE = 0.01;
/* The nanoseconds of work that a byte costs the node that sends it, and the one that receives it.
 */
static const double PRICE_OF_BYTE = 2;

struct plan {
  uint32_t nodes;
  double particles;
  struct graph graph;
  double *work, *size, *group_work;
  struct graph_edge *edges;
  uint32_t *current;

  struct background metis;
  uint32_t *proposal;
  bool has_proposed;
  struct fault fault;
};

static void draw_graph(struct plan *plan, const struct node *node, const struct vertex *vertices,
                       size_t count, size_t groups) {
  plan->graph =
      (struct graph){count, 0, plan->work, plan->size, plan->edges, groups, plan->group_work};
  for (uint32_t id = 0; id < count; id++) {
    const struct vertex *vertex = &vertices[id];
    plan->current[id] = node->slots[id].owner;
    plan->size[id] = vertex->particles;
    for (size_t group = 0; group < groups; group++)
      plan->work[id] += plan->group_work[id * groups + group] = vertex->work[group];
    for (size_t k = 0; k < vertex->border_count; k++)
      plan->edges[plan->graph.edge_count++] =
          (struct graph_edge){id, vertex->borders[k].cell, vertex->borders[k].bytes};
  }
}

struct plan *plan_create(const struct node *node, const struct relay *vertices, size_t groups,
                         struct error *error) {
  const size_t count = vertices->count;
  struct plan *plan = allocate(1, sizeof *plan, error);
  if (!plan)
    return NULL;
  plan->nodes = node->size;
  plan->particles = (double)node->model.setting.particles;
  plan->work = allocate(count, sizeof(double), error);
  plan->size = allocate(count, sizeof(double), error);
  plan->group_work = allocate(count * groups, sizeof(double), error);
  plan->edges = allocate(count * LISTED_NEIGHBOURS, sizeof(struct graph_edge), error);
  plan->current = allocate(count, sizeof(uint32_t), error);
  plan->proposal = allocate(count, sizeof(uint32_t), error);
  if (!plan->work || !plan->size || !plan->group_work || !plan->edges || !plan->current ||
      !plan->proposal) {
    plan_destroy(plan);
    return NULL;
  }
  draw_graph(plan, node, vertices->items, count, groups);
  return plan;
}

void plan_destroy(struct plan *plan) {
  if (!plan)
    return;
  background_wait(&plan->metis);
  free(plan->work);
  free(plan->size);
  free(plan->group_work);
  free(plan->edges);
  free(plan->current);
  free(plan->proposal);
  free(plan);
}

typedef double group_loads[WORK_GROUPS];

/* Adds `work`, which is done in the same steps as the cell's own. */
static void add_load(const struct plan *plan, size_t cell, double work, group_loads loads) {
  const size_t groups = plan->graph.groups;
  const double share = plan->work[cell] > 0 ? work / plan->work[cell] : 0;
  for (size_t group = 0; group < groups; group++)
    loads[group] += share * plan->group_work[cell * groups + group];
}

/* What the steps would take with these owners, and the move to them. `loads` is zeroed, by node. */
static double cost_of(const struct plan *plan, const uint32_t *owners, group_loads *loads) {
  const struct graph *graph = &plan->graph;
  double moving = 0;
  for (size_t id = 0; id < graph->vertex_count; id++) {
    moving += owners[id] != plan->current[id] ? plan->size[id] : 0;
    add_load(plan, id, plan->work[id], loads[owners[id]]);
  }
  for (const struct graph_edge *edge = graph->edges; edge < graph->edges + graph->edge_count;
       edge++) {
    if (owners[edge->from] == owners[edge->to])
      continue;
    add_load(plan, edge->from, PRICE_OF_BYTE * edge->weight, loads[owners[edge->from]]);
    add_load(plan, edge->from, PRICE_OF_BYTE * edge->weight, loads[owners[edge->to]]);
  }
  double time = 0;
  for (size_t group = 0; group < graph->groups; group++) {
    double most = 0;
    for (uint32_t rank = 0; rank < plan->nodes; rank++)
      most = max_double(most, loads[rank][group]);
    time += most;
  }
  return time * (1 + (moving > 0 ? NEGLIGIBLE + PRICE_OF_MOVING * moving / plan->particles : 0));
}

enum {
  UNCHANGED,
  EVENED_OUT,
  PROPOSED,
  CANDIDATES
};

struct choosing {
  struct job job;
  const struct plan *plan;
  const uint32_t *proposal;
  uint32_t *owners; /* of each candidate, one after another */
  double costs[CANDIDATES];
};

static bool weigh_candidate(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  struct choosing *self = CONTAINER_OF(job, struct choosing, job);
  const struct plan *plan = self->plan;
  const size_t count = plan->graph.vertex_count;
  uint32_t *owners = self->owners + part * count;
  memcpy(owners, part == PROPOSED ? self->proposal : plan->current, count * sizeof *owners);
  struct fault fault;
  if (part != UNCHANGED && !partition_adjust(&plan->graph, plan->nodes, owners, &fault))
    return error_from_fault(error, &fault);
  group_loads *loads = allocate(plan->nodes, sizeof *loads, error);
  if (!loads)
    return false;
  self->costs[part] = cost_of(plan, owners, loads);
  free(loads);
  return true;
}

bool plan_choose(struct plan *plan, struct node *node, const uint32_t *proposal, uint32_t *owners,
                 struct error *error) {
  const size_t count = plan->graph.vertex_count, candidates = proposal ? CANDIDATES : PROPOSED;
  struct choosing choosing = {{TASK_BALANCE, weigh_candidate},
                              plan,
                              proposal,
                              .owners = allocate(candidates * count, sizeof *owners, error)};
  const bool weighed = choosing.owners && node_run_job(node, &choosing.job, candidates, error);
  size_t best = UNCHANGED;
  for (size_t k = 1; weighed && k < candidates; k++)
    best = choosing.costs[k] < choosing.costs[best] ? k : best;
  if (weighed) {
    memcpy(owners, choosing.owners + best * count, count * sizeof *owners);
    memcpy(plan->current, owners, count * sizeof *owners);
  }
  free(choosing.owners);
  return weighed;
}

static void run_metis(struct background *background) {
  struct plan *plan = CONTAINER_OF(background, struct plan, metis);
  plan->has_proposed =
      partition_graph(&plan->graph, plan->nodes, plan->current, plan->proposal, &plan->fault);
}

void plan_start_metis(struct plan *plan, struct scheduler *scheduler) {
  plan->metis.run = run_metis;
  background_start(&plan->metis, scheduler);
}

const uint32_t *plan_proposal(struct plan *plan, struct error *error) {
  background_wait(&plan->metis);
  if (!plan->has_proposed)
    error_from_fault(error, &plan->fault);
  return plan->has_proposed ? plan->proposal : NULL;
}
