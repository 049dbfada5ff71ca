#include "actors/layout/balance.h"

#include "actors/layout/forecast.h"
#include "actors/layout/slots.h"
#include "actors/layout/surroundings.h"
#include "actors/monitor/observer.h"
#include "actors/node/relay.h"
#include "runtime/partition/partition.h"
#include "sph/base/memory.h"

#include <stdlib.h>
#include <string.h>

/* An imbalance below this share of the work is not worth acting on. */
static const double TOLERATED = 0.04;
/* A move must gain this share, times the share of all particles that change node. */
static const double PRICE_OF_MOVING = 0.04, NEGLIGIBLE = 0.01;
static const uint64_t LEAST_PATIENCE = 4, MOST_PATIENCE = 64;

bool balance_init(struct balance *balance, const struct node *node, struct error *error) {
  *balance = (struct balance){.work = allocate(node->size, sizeof(double), error),
                              .patience = LEAST_PATIENCE};
  return balance->work != NULL;
}

void balance_free(struct balance *balance) {
  free(balance->work);
}

void balance_restart(struct balance *balance) {
  balance->next_look = 0;
  balance->redistributions++;
}

double balance_ratio(const struct balance *balance, const struct node *node) {
  double most = 0;
  double total = 0;
  for (uint32_t rank = 0; balance->work && rank < node->size; rank++) {
    most = max_double(most, balance->work[rank]);
    total += balance->work[rank];
  }
  return node->size > 1 && total > 0 ? most * node->size / total : 0;
}

enum {
  LISTED_NEIGHBOURS = 14 /* half of those of a cube, since each pair is listed once */
};

/* What node 0 is told of a cell. */
struct vertex {
  struct cell_address address;
  float particles, work[WORK_GROUPS];
  uint32_t neighbour_count, neighbours[LISTED_NEIGHBOURS];
};

static bool describe_cell(struct node *node, const struct forecast *forecast,
                          const struct listing *listing, struct vertex *vertex,
                          struct error *error) {
  double work[WORK_GROUPS] = {0};
  forecast_of_cell(forecast, node->slots[listing->cell].cell, work);
  *vertex =
      (struct vertex){.address.cell = listing->cell, .particles = (float)listing->summary.count};
  for (size_t group = 0; group < WORK_GROUPS; group++)
    vertex->work[group] = (float)work[group];

  struct contacts near = {0};
  const struct query query = {&node->directory, &node->model, node->round.now, &near, error};
  const bool found =
      directory_neighbours(&query, summary_all(&node->model, &listing->summary, node->round.now));
  for (size_t k = 0; k < near.count && vertex->neighbour_count < LISTED_NEIGHBOURS; k++)
    if (near.items[k].cell > listing->cell &&
        (k == 0 || near.items[k].cell != near.items[k - 1].cell))
      vertex->neighbours[vertex->neighbour_count++] = near.items[k].cell;
  /* Consecutive cells are near each other, which keeps a lone one in the graph. */
  if (vertex->neighbour_count == 0 && listing->cell + 1 < node->directory.count)
    vertex->neighbours[vertex->neighbour_count++] = listing->cell + 1;
  free(near.items);
  return found;
}

static bool send_vertices(struct node *node, const struct forecast *forecast,
                          struct relay *vertices, struct error *error) {
  bool sent = surroundings_fetch(node, true, error);
  for (size_t k = 0; sent && k < node->directory.own.count; k++) {
    struct vertex vertex;
    sent = describe_cell(node, forecast, &node->directory.own.items[k], &vertex, error) &&
           relay_add(vertices, &vertex, 1, error);
  }
  return sent && relay_run_sorted(node, vertices, error);
}

/* Node 0's. */
struct plan {
  const struct node *node;
  struct graph graph;
  double *work, *size, *group_work;
  struct graph_edge *edges;
  uint32_t *current, *adjusted;
  double (*loads)[WORK_GROUPS]; /* of each node */
};

static void draw_graph(struct plan *plan, const struct vertex *vertices, size_t count,
                       size_t groups) {
  plan->graph =
      (struct graph){count, 0, plan->work, plan->size, plan->edges, groups, plan->group_work};
  for (uint32_t id = 0; id < count; id++) {
    const struct vertex *vertex = &vertices[id];
    plan->current[id] = plan->adjusted[id] = plan->node->slots[id].owner;
    plan->size[id] = vertex->particles;
    for (size_t group = 0; group < groups; group++)
      plan->work[id] += plan->group_work[id * groups + group] = vertex->work[group];
  }
  for (uint32_t id = 0; id < count; id++)
    for (size_t k = 0; k < vertices[id].neighbour_count; k++) {
      const uint32_t other = vertices[id].neighbours[k];
      plan->edges[plan->graph.edge_count++] =
          (struct graph_edge){id, other, plan->work[id] + plan->work[other]};
    }
}

/* What the steps would take with these owners, and the move to them. */
static double cost_of(const struct plan *plan, const uint32_t *owners) {
  const struct graph *graph = &plan->graph;
  memset(plan->loads, 0, plan->node->size * sizeof *plan->loads);
  double moving = 0;
  for (size_t id = 0; id < graph->vertex_count; id++) {
    moving += owners[id] != plan->current[id] ? plan->size[id] : 0;
    for (size_t group = 0; group < graph->groups; group++)
      plan->loads[owners[id]][group] += plan->group_work[id * graph->groups + group];
  }
  double time = 0;
  for (size_t group = 0; group < graph->groups; group++) {
    double most = 0;
    for (uint32_t rank = 0; rank < plan->node->size; rank++)
      most = max_double(most, plan->loads[rank][group]);
    time += most;
  }
  const double share = moving / (double)plan->node->model.setting.particles;
  return time * (1 + (moving > 0 ? NEGLIGIBLE + PRICE_OF_MOVING * share : 0));
}

/* The best of METIS's partition, the present one evened out, and the present one. A forced one, for
 * tests, is METIS's, turned so that no cell stays where it is. */
static bool choose_owners(struct plan *plan, bool forced, uint32_t *owners, struct error *error) {
  const uint32_t nodes = plan->node->size;
  const size_t count = plan->graph.vertex_count;
  struct fault fault;
  if (!partition_graph(&plan->graph, nodes, plan->current, owners, &fault) ||
      !partition_adjust(&plan->graph, nodes, plan->adjusted, &fault))
    return error_from_fault(error, &fault);
  for (size_t id = 0; forced && id < count; id++) {
    const uint32_t next = (owners[id] + 1) % nodes;
    owners[id] = next != plan->current[id] ? next : (next + 1) % nodes;
  }
  const uint32_t *const others[] = {plan->adjusted, plan->current};
  for (size_t k = 0; !forced && k < 2; k++)
    if (cost_of(plan, others[k]) <= cost_of(plan, owners))
      memcpy(owners, others[k], count * sizeof *owners);
  return true;
}

static bool make_plan(const struct node *node, const struct relay *vertices, size_t groups,
                      bool forced, uint32_t *owners, struct error *error) {
  const size_t count = vertices->count;
  struct plan plan = {
      .node = node,
      .work = allocate(count, sizeof(double), error),
      .size = allocate(count, sizeof(double), error),
      .group_work = allocate(count * groups, sizeof(double), error),
      .edges = allocate(count * LISTED_NEIGHBOURS, sizeof(struct graph_edge), error),
      .current = allocate(count, sizeof(uint32_t), error),
      .adjusted = allocate(count, sizeof(uint32_t), error),
      .loads = allocate(node->size, sizeof *plan.loads, error),
  };
  bool made = plan.work && plan.size && plan.group_work && plan.edges && plan.current &&
              plan.adjusted && plan.loads;
  if (made) {
    draw_graph(&plan, vertices->items, count, groups);
    made = choose_owners(&plan, forced, owners, error);
  }
  free(plan.work);
  free(plan.size);
  free(plan.group_work);
  free(plan.edges);
  free(plan.current);
  free(plan.adjusted);
  free(plan.loads);
  return made;
}

/* Node 0 alone runs METIS, since all must get the same answer. The packet has each cell's owner. */
static struct packet *plan_owners(struct node *node, const struct forecast *forecast, bool forced,
                                  struct error *error) {
  const size_t size = node->rank == 0 ? node->directory.count * sizeof(uint32_t) : 0;
  struct relay vertices = {.item_size = sizeof(struct vertex)};
  uint32_t *owners = allocate(size, 1, error);
  const bool planned =
      owners && send_vertices(node, forecast, &vertices, error) &&
      (node->rank > 0 || make_plan(node, &vertices, forecast->groups, forced, owners, error));
  struct packet *all = planned ? node_gather(node, owners, size, NULL, error) : NULL;
  free(vertices.items);
  free(owners);
  return all;
}

static bool repartition(struct balance *balance, struct node *node, const struct forecast *forecast,
                        bool forced, struct error *error) {
  struct packet *packet = plan_owners(node, forecast, forced, error);
  if (!packet)
    return false;
  const uint32_t *owners = (const uint32_t *)packet->bytes;
  bool moves = false;
  for (uint32_t id = 0; id < node->directory.count; id++)
    moves |= owners[id] != node->slots[id].owner;
  balance->moves += moves;
  balance->patience = moves ? LEAST_PATIENCE : min_whole(2 * balance->patience, MOST_PATIENCE);
  const bool done = !moves || slots_migrate(node, owners, error);
  free(packet);
  return done;
}

bool balance_consider(struct balance *balance, struct node *node, bool forced,
                      struct error *error) {
  if (node->size == 1 || (!forced && balance->updates < balance->next_look))
    return true;
  struct forecast forecast;
  bool done = forecast_make(&forecast, node, error);
  if (done && (forced || forecast.busiest > (1 + TOLERATED) * forecast.mean)) {
    observe_activity(node->observer, ACTIVITY_REBUILDING);
    done = repartition(balance, node, &forecast, forced, error);
    observe_activity(node->observer, ACTIVITY_STEPPING);
  }
  balance->next_look = balance->updates + balance->patience * node->model.setting.particles;
  return done;
}
