#include "actors/layout/balance.h"

#include "actors/layout/migrate.h"
#include "actors/layout/plan.h"
#include "actors/monitor/observer.h"

#include <stdlib.h>

/* An imbalance below this share of the work is not worth acting on. */
static const double TOLERATED = 0.04;
static const uint64_t LEAST_PATIENCE = 4, MOST_PATIENCE = 64;
/* METIS takes about 8 microseconds for each cell, in which a node of 32 cores does this work. */
static const double METIS_WORK_PER_CELL = 32 * 8000;

bool balance_init(struct balance *balance, const struct node *node, struct error *error) {
  *balance = (struct balance){.work = allocate(node->size, sizeof(double), error),
                              .patience = LEAST_PATIENCE};
  return balance->work != NULL;
}

void balance_free(struct balance *balance) {
  plan_destroy(balance->plan);
  free(balance->work);
}

void balance_restart(struct balance *balance) {
  balance->next_look = 0;
  balance->is_outdated = true;
  balance->is_ragged = false;
  balance->redistributions++;
}

static double mean_work(const struct balance *balance, const struct node *node) {
  double total = 0;
  for (uint32_t rank = 0; balance->work && rank < node->size; rank++)
    total += balance->work[rank];
  return total / node->size;
}

double balance_ratio(const struct balance *balance, const struct node *node) {
  const double mean = mean_work(balance, node);
  double most = 0;
  for (uint32_t rank = 0; mean > 0 && rank < node->size; rank++)
    most = max_double(most, balance->work[rank]);
  return node->size > 1 && mean > 0 ? most / mean : 0;
}

/* What a look does besides evening out. */
enum errand {
  ERRAND_NONE,
  ERRAND_START_METIS,
  ERRAND_WEIGH_PROPOSAL,
  ERRAND_MOVE_ALL /* for tests */
};

static void forget_proposal(struct balance *balance) {
  plan_destroy(balance->plan);
  balance->plan = NULL;
  balance->proposal_at = 0;
}

/* METIS's partition, turned so that no cell stays where it is. */
static bool move_all(struct plan *plan, const struct node *node, uint32_t *owners,
                     struct error *error) {
  plan_start_metis(plan, node->scheduler);
  const uint32_t *proposal = plan_proposal(plan, error);
  for (size_t id = 0; proposal && id < node->directory.count; id++) {
    const uint32_t next = (proposal[id] + 1) % node->size;
    owners[id] = next != node->slots[id].owner ? next : (next + 1) % node->size;
  }
  return proposal != NULL;
}

static bool choose_owners(struct balance *balance, struct node *node, struct plan *plan,
                          enum errand errand, uint32_t *owners, struct error *error) {
  if (errand == ERRAND_MOVE_ALL)
    return move_all(plan, node, owners, error);
  if (errand != ERRAND_WEIGH_PROPOSAL)
    return plan_choose(plan, node, NULL, owners, error);
  const uint32_t *proposal = plan_proposal(balance->plan, error);
  return proposal && plan_choose(plan, node, proposal, owners, error);
}

/* The packet has each cell's owner. */
static struct packet *plan_owners(struct balance *balance, struct node *node,
                                  const struct forecast *forecast, enum errand errand,
                                  struct error *error) {
  const size_t size = node->rank == 0 ? node->directory.count * sizeof(uint32_t) : 0;
  struct relay vertices = {0};
  struct plan *plan = NULL;
  uint32_t *owners = allocate(size, 1, error);
  bool planned = owners && vertices_gather(node, forecast, &vertices, error);
  if (planned && node->rank == 0) {
    plan = plan_create(node, &vertices, forecast->groups, error);
    planned = plan && choose_owners(balance, node, plan, errand, owners, error);
  }
  struct packet *all = planned ? node_gather(node, owners, size, NULL, error) : NULL;
  if (all && plan && errand == ERRAND_START_METIS) {
    balance->plan = plan;
    plan_start_metis(plan, node->scheduler);
  } else {
    plan_destroy(plan);
  }
  free(vertices.items);
  free(owners);
  return all;
}

static bool repartition(struct balance *balance, struct node *node, const struct forecast *forecast,
                        enum errand errand, struct error *error) {
  struct packet *packet = plan_owners(balance, node, forecast, errand, error);
  if (!packet)
    return false;
  if (errand == ERRAND_START_METIS) {
    balance->proposal_at = mean_work(balance, node) + METIS_WORK_PER_CELL * node->directory.count;
    balance->is_outdated = false;
  }
  const uint32_t *owners = (const uint32_t *)packet->bytes;
  bool moves = false;
  for (uint32_t id = 0; id < node->directory.count; id++)
    moves |= owners[id] != node->slots[id].owner;
  balance->moves += moves;
  balance->is_ragged = errand == ERRAND_NONE && (moves || balance->is_ragged);
  if (moves)
    balance->patience = LEAST_PATIENCE;
  else if (errand != ERRAND_WEIGH_PROPOSAL)
    balance->patience = min_whole(2 * balance->patience, MOST_PATIENCE);
  const bool done = !moves || migrate_cells(node, owners, error);
  free(packet);
  return done;
}

static bool look(struct balance *balance, struct node *node, enum errand errand,
                 struct error *error) {
  struct forecast forecast;
  if (!forecast_make(&forecast, node, error))
    return false;
  const bool is_even = forecast.busiest <= (1 + TOLERATED) * forecast.mean;
  if (is_even && (errand == ERRAND_NONE || (errand == ERRAND_START_METIS && !balance->is_ragged)))
    return true;
  observe_activity(node->observer, ACTIVITY_REBUILDING);
  const bool done = repartition(balance, node, &forecast, errand, error);
  observe_activity(node->observer, ACTIVITY_STEPPING);
  return done;
}

bool balance_consider(struct balance *balance, struct node *node, bool forced,
                      struct error *error) {
  if (node->size == 1)
    return true;
  const bool is_due = balance->proposal_at > 0 && mean_work(balance, node) >= balance->proposal_at;
  if (forced || (is_due && balance->is_outdated))
    forget_proposal(balance);
  /* Cells that are newer than the last step have yet to count their work. So METIS waits for a
   * second look, which comes soon. */
  const bool is_blind =
      balance->next_look == 0 && (balance->redistributions > 0 || balance->updates == 0);
  const bool is_running = balance->proposal_at > 0;
  const enum errand errand = forced                   ? ERRAND_MOVE_ALL
                             : is_running && is_due   ? ERRAND_WEIGH_PROPOSAL
                             : is_running || is_blind ? ERRAND_NONE
                                                      : ERRAND_START_METIS;
  const bool is_time = forced || balance->updates >= balance->next_look;
  if (!is_time && errand != ERRAND_WEIGH_PROPOSAL)
    return true;
  if (!look(balance, node, errand, error))
    return false;
  if (errand == ERRAND_WEIGH_PROPOSAL)
    forget_proposal(balance);
  const uint64_t patience = is_blind ? 1 : balance->patience;
  if (is_time)
    balance->next_look = balance->updates + patience * node->model.setting.particles;
  return true;
}
