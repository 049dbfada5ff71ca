#include "actors/layout/balance.h"

#include "actors/cell/cell_actor.h"
#include "actors/layout/slots.h"
#include "actors/layout/surroundings.h"
#include "actors/monitor/observer.h"
#include "runtime/partition/partition.h"
#include "sph/cell/codec.h"
#include "sph/memory.h"

#include <stdlib.h>
#include <string.h>

/* Rough costs in ns, which only decide when to act. */
static const double PLANNING_PER_CELL = 20e3, MOVING_PER_PARTICLE = 400;
/* An imbalance and a gain below these shares of the work are not worth acting on. */
static const double TOLERATED = 0.04, NEGLIGIBLE = 0.01;
/* The weight of holding particles, relative to all work. Without it idle gas would list up. */
static const double HOLDING = 0.05;
/* Up to this imbalance, a few cells change sides. That frays the borders, so not for ever. */
static const double ADJUSTABLE = 0.2;
static const uint64_t MOST_ADJUSTMENTS = 8;
/* A cube and those that it touches. */
static const size_t USUAL_EDGES = 27;
/* The history is halved whenever it holds this many updates for each particle. */
static const uint64_t REMEMBERED_UPDATES = 16;

bool balance_init(struct balance *balance, const struct node *node, struct error *error) {
  *balance = (struct balance){.work = allocate(node->size, sizeof(double), error),
                              .history = allocate(node->size, sizeof(double), error),
                              .total = allocate(node->size, sizeof(double), error),
                              .patience = 1};
  return balance->work && balance->history && balance->total;
}

void balance_free(struct balance *balance) {
  free(balance->work);
  free(balance->history);
  free(balance->total);
}

static void book_work(struct balance *balance, const struct node *node) {
  for (uint32_t rank = 0; rank < node->size; rank++) {
    balance->history[rank] += balance->work[rank];
    balance->total[rank] += balance->work[rank];
    balance->recent += balance->work[rank] / node->size;
    balance->work[rank] = 0;
  }
}

static void fade(struct balance *balance, const struct node *node, double kept) {
  balance->updates = (uint64_t)(kept * (double)balance->updates);
  for (uint32_t rank = 0; rank < node->size; rank++)
    balance->history[rank] *= kept;
  for (uint32_t id = 0; id < node->directory.count; id++) {
    struct cell_actor *actor = node->slots[id].cell;
    if (actor)
      actor->measured = (uint64_t)(kept * (double)actor->measured);
  }
}

void balance_restart(struct balance *balance, const struct node *node) {
  book_work(balance, node);
  fade(balance, node, 0);
  balance->redistributions++;
}

double balance_ratio(const struct balance *balance, const struct node *node) {
  double most = 0;
  double total = 0;
  for (uint32_t rank = 0; balance->total && rank < node->size; rank++) {
    most = max_double(most, balance->total[rank] + balance->work[rank]);
    total += balance->total[rank] + balance->work[rank];
  }
  return total > 0 ? most * node->size / total : 0;
}

static double largest(const double *values, size_t count) {
  double most = 0;
  for (size_t k = 0; k < count; k++)
    most = max_double(most, values[k]);
  return most;
}

static double sum(const double *values, size_t count) {
  double total = 0;
  for (size_t k = 0; k < count; k++)
    total += values[k];
  return total;
}

struct plan {
  bool afresh;                    /* with METIS, which moves about half of the cells */
  double *measured, *work, *size; /* of each cell; its work includes holding */
  uint32_t *current, *parts;
  double *loads; /* of each node */
  struct {
    struct graph_edge *items;
    size_t count, capacity;
  } edges;
};

/* A cell's work is spread over its pairs, each by the size of the other cell. */
static bool add_edges(const struct node *node, struct plan *plan, struct error *error) {
  struct contacts sources = {0};
  const struct query query = {&node->directory, &node->model, node->round.now, &sources, error};
  bool added = true;
  for (uint32_t id = 0; added && id < node->directory.count; id++) {
    sources.count = 0;
    added =
        !node->slots[id].cell ||
        directory_sources(&query, summary_all(&node->model, &node->slots[id].cell->listing->summary,
                                              node->round.now));
    double total = 0;
    for (size_t k = 0; k < sources.count; k++)
      total += plan->size[sources.items[k].cell];
    for (size_t k = 0; added && k < sources.count; k++) {
      const uint32_t other = sources.items[k].cell;
      const struct graph_edge edge = {id, other, plan->work[id] * plan->size[other] / total};
      added = ARRAY_APPEND(&plan->edges, edge, error);
    }
  }
  free(sources.items);
  return added;
}

static bool weigh_cells(struct node *node, struct plan *plan, struct error *error) {
  const uint32_t count = node->directory.count;
  for (uint32_t id = 0; id < count; id++) {
    plan->measured[id] = node->slots[id].cell ? (double)node->slots[id].cell->measured : 0;
    plan->size[id] = node->slots[id].cell ? (double)node->slots[id].cell->cell.particles.count : 0;
    plan->current[id] = node->slots[id].owner;
  }
  if (!node_share_by_cell(node, plan->measured, sizeof *plan->measured, error) ||
      !node_share_by_cell(node, plan->size, sizeof *plan->size, error) ||
      !surroundings_fetch(node, true, error))
    return false;
  const double holding = (1 + HOLDING * sum(plan->measured, count)) / sum(plan->size, count);
  for (uint32_t id = 0; id < count; id++)
    plan->work[id] = plan->measured[id] + holding * plan->size[id];
  return true;
}

/* Node 0 alone runs METIS, since all must get the same answer. */
static bool divide(struct node *node, struct plan *plan, struct error *error) {
  const size_t count = node->directory.count;
  struct packet *edges =
      node_gather_about(node, count * USUAL_EDGES * sizeof *plan->edges.items, plan->edges.items,
                        plan->edges.count * sizeof *plan->edges.items, NULL, error);
  if (!edges)
    return false;
  const struct graph graph = {count, edges->size / sizeof(struct graph_edge), plan->work,
                              plan->size, (const struct graph_edge *)edges->bytes};
  struct fault fault;
  memcpy(plan->parts, plan->current, count * sizeof *plan->parts);
  const bool divided =
      node->rank > 0 ||
      (plan->afresh ? partition_graph(&graph, node->size, plan->current, plan->parts, &fault)
                    : partition_adjust(&graph, node->size, plan->parts, &fault));
  free(edges);
  if (!divided)
    return error_from_fault(error, &fault);

  const size_t size = count * sizeof *plan->parts;
  struct packet *parts = node_gather(node, plan->parts, node->rank == 0 ? size : 0, NULL, error);
  if (parts)
    memcpy(plan->parts, parts->bytes, size);
  free(parts);
  return parts != NULL;
}

static double busiest(const struct node *node, const struct plan *plan, const uint32_t *parts) {
  memset(plan->loads, 0, node->size * sizeof *plan->loads);
  for (uint32_t id = 0; id < node->directory.count; id++)
    plan->loads[parts[id]] += plan->work[id];
  return largest(plan->loads, node->size);
}

/* The work since the last move stands in for the work until the next. */
static bool pays(const struct balance *balance, const struct node *node, const struct plan *plan) {
  double moving = 0;
  for (uint32_t id = 0; id < node->directory.count; id++)
    moving += plan->parts[id] != plan->current[id] ? plan->size[id] * MOVING_PER_PARTICLE : 0;
  const double after = busiest(node, plan, plan->parts);
  const double gain = 1 - after / busiest(node, plan, plan->current);
  return gain > NEGLIGIBLE && gain * balance->recent > moving / node->size;
}

static bool send_cell(struct node *node, uint32_t id, uint32_t to, struct error *error) {
  const struct cell *cell = &node->slots[id].cell->cell;
  struct fault fault;
  struct packet *packet = packet_create(cell_encoded_size(cell, &node->model), &fault);
  if (packet)
    cell_encode(cell, &node->model, packet->bytes);
  return (packet && cluster_send(node->cluster, to, packet, &fault)) ||
         error_from_fault(error, &fault);
}

static bool receive_cell(struct node *node, uint32_t id, uint32_t from, struct error *error) {
  struct fault fault;
  struct packet *packet = cluster_receive(node->cluster, from, &fault);
  if (!packet)
    return error_from_fault(error, &fault);
  struct cell cell = {0};
  const bool received =
      cell_decode(&cell, &node->model, node->round.now, packet->bytes, packet->size, error) &&
      slot_put_cell(node, id, &cell, error);
  cell_free(&cell);
  free(packet);
  return received;
}

static bool migrate(struct node *node, const struct plan *plan, struct error *error) {
  for (uint32_t id = 0; id < node->directory.count; id++) {
    const uint32_t from = plan->current[id];
    const uint32_t to = plan->parts[id];
    if (from == to)
      continue;
    if (from == node->rank && !send_cell(node, id, to, error))
      return false;
    if (to == node->rank ? !receive_cell(node, id, from, error)
                         : !slot_put_proxy(node, id, to, error))
      return false;
  }
  return slots_announce(node, error);
}

static void move_history(struct balance *balance, const struct node *node,
                         const struct plan *plan) {
  memset(balance->history, 0, node->size * sizeof *balance->history);
  for (uint32_t id = 0; id < node->directory.count; id++) {
    balance->history[plan->parts[id]] += plan->measured[id];
    if (node->slots[id].cell)
      node->slots[id].cell->measured = (uint64_t)plan->measured[id];
  }
}

/* For tests: the new partition, turned so that no cell stays where it is. */
static void displace_all(const struct node *node, struct plan *plan) {
  for (uint32_t id = 0; id < node->directory.count; id++) {
    const uint32_t next = (plan->parts[id] + 1) % node->size;
    plan->parts[id] = next != plan->current[id] ? next : (next + 1) % node->size;
  }
}

static bool repartition(struct balance *balance, struct node *node, struct plan *plan, bool forced,
                        struct error *error) {
  if (!weigh_cells(node, plan, error) || !add_edges(node, plan, error) ||
      !divide(node, plan, error))
    return false;
  if (forced)
    displace_all(node, plan);
  if (!forced && !pays(balance, node, plan)) {
    balance->patience *= 2;
    return true;
  }
  if (!migrate(node, plan, error))
    return false;
  balance->patience = 1;
  balance->moves++;
  balance->recent = 0;
  move_history(balance, node, plan);
  return true;
}

static double excess_of(const struct balance *balance, const struct node *node) {
  return largest(balance->history, node->size) * node->size / sum(balance->history, node->size) - 1;
}

static bool is_worth_planning(const struct balance *balance, const struct node *node) {
  const double excess = excess_of(balance, node);
  return balance->updates >= node->model.setting.particles && excess > TOLERATED &&
         excess * balance->recent > balance->patience * PLANNING_PER_CELL * node->directory.count;
}

bool balance_consider(struct balance *balance, struct node *node, bool forced,
                      struct error *error) {
  if (node->size == 1)
    return true;
  book_work(balance, node);
  if (balance->updates >= REMEMBERED_UPDATES * node->model.setting.particles)
    fade(balance, node, 0.5);
  if (!forced && !is_worth_planning(balance, node))
    return true;

  const uint32_t count = node->directory.count;
  observe_activity(node->observer, ACTIVITY_REBUILDING);
  struct plan plan = {
      .afresh = forced || balance->moves % MOST_ADJUSTMENTS == 0 || balance->patience > 2 ||
                excess_of(balance, node) > ADJUSTABLE,
      .measured = allocate(count, sizeof(double), error),
      .work = allocate(count, sizeof(double), error),
      .size = allocate(count, sizeof(double), error),
      .current = allocate(count, sizeof(uint32_t), error),
      .parts = allocate(count, sizeof(uint32_t), error),
      .loads = allocate(node->size, sizeof(double), error),
  };
  const bool done = plan.measured && plan.work && plan.size && plan.current && plan.parts &&
                    plan.loads && repartition(balance, node, &plan, forced, error);
  free(plan.measured);
  free(plan.work);
  free(plan.size);
  free(plan.current);
  free(plan.parts);
  free(plan.loads);
  free(plan.edges.items);
  observe_activity(node->observer, ACTIVITY_STEPPING);
  return done;
}
