#include "actors/layout/forecast.h"

#include "actors/node/job.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"

#include <stdlib.h>

enum {
  CELLS_PER_PART = 8
};

/* Active particles that are far apart share less of their search. */
static const double SPARSE_COST = 0.3;

/* Of one step at each level. */
static void add_costs(const struct cell_actor *actor, uint64_t costs[LEVELS]) {
  const struct model *model = &actor->node->model;
  const struct particles *particles = &actor->cell.particles;
  uint32_t in_bin[BINS] = {0};
  costs += cell_has_gas(&actor->cell) ? 0 : BINS;
  for (size_t i = 0; i < particles->count; i++)
    in_bin[model->individual_steps ? min_whole(particles->items[i].bin, model->top_bin)
                                   : model->top_bin]++;
  double active = 0;
  for (size_t level = 0; level <= model->top_bin; level++) {
    active += in_bin[level];
    const double updates =
        (1 - SPARSE_COST) * active + SPARSE_COST * sqrt(active * (double)particles->count);
    costs[level] += (uint64_t)(updates * actor->work_per_update);
  }
}

static double steps_at(const struct model *model, size_t level) {
  return level % BINS >= model->top_bin ? 1 : ldexp(1, model->top_bin - (int)(level % BINS) - 1);
}

struct costing {
  struct job job;
  const struct node *node;
  uint64_t (*costs)[LEVELS]; /* by worker */
};

static bool cost_some(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)error;
  const struct costing *self = CONTAINER_OF(job, struct costing, job);
  const size_t end = min_whole(self->node->directory.own.count, (part + 1) * CELLS_PER_PART);
  for (size_t place = part * CELLS_PER_PART; place < end; place++)
    add_costs(own_cell(self->node, place), self->costs[worker]);
  return true;
}

static bool add_own_costs(struct node *node, uint64_t sums[LEVELS], struct error *error) {
  struct costing costing = {
      {TASK_BALANCE, cost_some}, node, allocate(node->workers, sizeof *costing.costs, error)};
  const size_t parts = (node->directory.own.count + CELLS_PER_PART - 1) / CELLS_PER_PART;
  const bool costed = costing.costs && node_run_job(node, &costing.job, parts, error);
  for (uint32_t worker = 0; costed && worker < node->workers; worker++)
    for (size_t level = 0; level < LEVELS; level++)
      sums[level] += costing.costs[worker][level];
  free(costing.costs);
  return costed;
}

bool forecast_make(struct forecast *forecast, struct node *node, struct error *error) {
  uint64_t sums[LEVELS] = {0}, maxima[LEVELS];
  if (!add_own_costs(node, sums, error))
    return false;
  for (size_t level = 0; level < LEVELS; level++)
    maxima[level] = sums[level];
  if (!node_sum(node, sums, sizeof sums, error) ||
      !node_reduce(node, all_nodes(node), maxima, sizeof maxima, merge_maxima, error))
    return false;

  *forecast = (struct forecast){0};
  double means[LEVELS];
  for (size_t level = 0; level < LEVELS; level++) {
    means[level] = steps_at(&node->model, level) * (double)sums[level] / node->size;
    forecast->mean += means[level];
    forecast->busiest += steps_at(&node->model, level) * (double)maxima[level];
  }
  double filled = 0;
  for (size_t level = 0, last = 0; level < LEVELS; level++) {
    if (means[level] > 0 && filled > 0 && forecast->groups + 1 < WORK_GROUPS &&
        (filled + means[level] / 2 > forecast->mean / (WORK_GROUPS - 1) ||
         (level >= BINS && last < BINS))) {
      forecast->groups++;
      filled = 0;
    }
    filled += means[level];
    last = means[level] > 0 ? level : last;
    forecast->group[level] = (uint8_t)forecast->groups;
  }
  forecast->groups++;
  return true;
}

void forecast_of_cell(const struct forecast *forecast, const struct cell_actor *actor,
                      double work[WORK_GROUPS]) {
  uint64_t costs[LEVELS] = {0};
  add_costs(actor, costs);
  for (size_t level = 0; level < LEVELS; level++)
    work[forecast->group[level]] += steps_at(&actor->node->model, level) * (double)costs[level];
}
