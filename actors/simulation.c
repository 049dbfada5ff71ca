#include "actors/simulation.h"

#include "actors/checkpoint/signals.h"
#include "actors/coordinator/coordinator.h"
#include "actors/coordinator/shed.h"
#include "actors/handshake.h"
#include "actors/layout/lifecycle.h"
#include "actors/monitor/observer.h"
#include "actors/node/reduce.h"
#include "actors/output/folder.h"
#include "actors/output/job.h"
#include "runtime/base/container.h"
#include "sph/base/elementary.h"
#include "sph/base/memory.h"

#include <stdlib.h>

enum {
  START_ROOM = 40 << 20, /* for the threads and buffers of the loop and of UCX */
  PARTING_ROOM = 4 << 20 /* kept back, so that the libraries can close when memory has run out */
};

struct simulation {
  struct run_options options;
  struct node node;
  struct coordinator coordinator;
  struct signals signals;
  struct folder_lock lock;
  uint8_t *reserve;
  double time;              /* as the caller gives it */
  enum run_outcome outcome; /* so far. Once it has failed, nothing is held */
  struct error failure;
};

void simulation_hold_signals(void) {
  signals_hold();
}

/* Tells the other nodes, unless they know. */
static bool reports_failure(struct node *node, const struct error *error) {
  if (node->failure_agreed)
    return node->rank == 0;
  return !node->cluster || cluster_fail(node->cluster, error->message);
}

/* Lets go of everything. After a failure that cannot wait, since the other nodes would. */
static void finish(struct simulation *self, enum run_outcome outcome, struct error *error) {
  struct node *node = &self->node;
  if (self->coordinator.node)
    coordinator_close(&self->coordinator, outcome == RUN_FAILED);
  free(self->reserve);
  if (outcome != RUN_FAILED && !shed_cells(node, error))
    outcome = RUN_FAILED;
  self->outcome = node->observer ? observer_finish(node->observer, outcome, error) : outcome;
  if (self->outcome == RUN_FAILED) {
    self->failure = *error;
    if (!reports_failure(node, error) && self->options.prints)
      error->message[0] = '\0';
  }
  signals_stop(&self->signals);
  node_close(node);
  folder_unlock(&self->lock);
}

static void pass_warning_on(struct warnings *warnings, const char *message) {
  const struct simulation *self = CONTAINER_OF(warnings, struct simulation, node.warnings);
  if (self->node.rank == 0)
    warn(self->options.warnings, "%s", message);
}

/* Takes what the options allow of the process. */
static bool claim(struct simulation *self, struct error *error) {
  struct node *node = &self->node;
  struct run_options *options = &self->options;
  bool claimed = !options->takes_signals || signals_start(&self->signals, node, error);
  if (claimed && options->writes && node->rank == 0)
    claimed = folder_lock(&self->lock, &node->warnings, error);
  if (!node_agree(node, claimed, error))
    return false;
  return !options->writes || job_adapt_options(node, options, error);
}

static bool start(struct simulation *self, struct error *error) {
  struct node *node = &self->node;
  const struct run_options *options = &self->options;
  if (!node_open(node, error))
    return false;
  node->warnings.emit = pass_warning_on;
  return handshake_read_params(node, options, error) &&
         node_start_workers(node, options->threads, options->pin, error) &&
         observer_start(node, options, error) && claim(self, error) &&
         coordinator_open(&self->coordinator, node, options, error);
}

/* The run's two ends are given as they were typed. */
static double time_at(const struct node *node, tick_t tick) {
  const struct model *model = &node->model;
  const struct params *params = &node->params;
  if (tick == model->end)
    return model->comoving ? params->cosmology.a_end : params->time.end;
  if (!model->comoving)
    return model_time(model, tick);
  return tick == 0 ? params->cosmology.a_begin : model_scale_factor(model, tick);
}

static double on_time_line(const struct node *node, double time) {
  return node->model.comoving ? portable_log(time) : time;
}

struct simulation *simulation_open(const struct run_options *options, struct error *error) {
  uint8_t *reserve = allocate(PARTING_ROOM, 1, error);
  struct simulation *self =
      reserve && check_room(START_ROOM, error) ? allocate(1, sizeof *self, error) : NULL;
  if (!self) {
    free(reserve);
    return NULL;
  }
  self->reserve = reserve;
  self->options = *options;
  self->options.writes &= !options->dry_run;
  if (!start(self, error)) {
    finish(self, RUN_FAILED, error);
    free(self);
    return NULL;
  }
  self->time = time_at(&self->node, self->coordinator.present);
  return self;
}

bool simulation_close(struct simulation *self, struct error *error) {
  bool closed = true;
  if (self && self->outcome != RUN_FAILED) {
    const bool delivered = courier_wait(&self->coordinator.output.courier, error);
    finish(self, delivered ? self->outcome : RUN_FAILED, error);
    closed = self->outcome != RUN_FAILED;
  }
  free(self);
  return closed;
}

static bool is_usable(const struct simulation *self, struct error *error) {
  if (self->outcome == RUN_FAILED)
    return fail(error, "this run can only be closed, since it has failed: %s",
                self->failure.message);
  return !self->options.dry_run || reject(error, "a dry run has no particles");
}

static bool survives(struct simulation *self, bool succeeded, struct error *error) {
  if (!succeeded)
    finish(self, RUN_FAILED, error);
  return succeeded;
}

/* Whether all nodes accept a call. If they agree to refuse it, the run goes on. */
static bool accept_call(struct simulation *self, bool acceptable, struct error *error) {
  if (node_agree(&self->node, acceptable, error))
    return true;
  if (self->node.failure_agreed && error->kind == ERROR_BAD_INPUT)
    self->node.failure_agreed = false;
  else
    finish(self, RUN_FAILED, error);
  return false;
}

/* Nodes with different targets would wait for each other for ever. */
static bool find_target(struct simulation *self, double time, tick_t *target, struct error *error) {
  struct node *node = &self->node;
  const char *quantity = node->model.comoving ? "scale factor" : "time";
  const bool is_ahead = time >= self->time;
  *target = node->model.end;
  if (is_ahead && time != SIMULATION_END)
    *target = model_tick(&node->model, on_time_line(node, time));
  if (*target < self->coordinator.present) /* by its rounding */
    *target = self->coordinator.present;
  tick_t latest = *target;
  if (!node_reduce(node, all_nodes(node), &latest, sizeof latest, merge_maxima, error))
    return false;
  if (!is_ahead)
    return reject(error, "cannot advance to the %s %.15g: the run is already at %.15g", quantity,
                  time, self->time);
  if (*target > node->model.end)
    return reject(error, "cannot advance to the %s %.15g: the run ends at %.15g", quantity, time,
                  time_at(node, node->model.end));
  return *target == latest || reject(error, "the nodes were not all given the same %s", quantity);
}

enum run_outcome simulation_advance(struct simulation *self, double time, struct error *error) {
  tick_t target = 0;
  if (!is_usable(self, error) || !accept_call(self, find_target(self, time, &target, error), error))
    return RUN_FAILED;
  self->outcome = coordinator_advance(&self->coordinator, target, error);
  const tick_t present = self->coordinator.present;
  if (survives(self, self->outcome != RUN_FAILED, error))
    self->time = present == target && isfinite(time) ? time : time_at(&self->node, present);
  return self->outcome;
}

double simulation_time(const struct simulation *self) {
  return self->time;
}

size_t simulation_statistics(struct simulation *self, struct statistic statistics[MOST_STATISTICS],
                             struct error *error) {
  if (!is_usable(self, error))
    return 0;
  struct statistics_row row = {.time = on_time_line(&self->node, self->time)};
  const bool summed =
      output_measure(&self->coordinator.output, self->coordinator.present, &row, error);
  return survives(self, summed, error) ? statistics_values(&self->node, &row, statistics) : 0;
}

static bool find_dataset(const struct node *node, uint32_t type, const char *name,
                         struct dataset *dataset, struct error *error) {
  if (type >= PARTICLE_TYPES)
    return reject(error, "there is no particle type %u: the last is %d", type, PARTICLE_TYPES - 1);
  return dataset_find(&node->params, &node->model, type, name, dataset, error);
}

bool simulation_read(struct simulation *self, uint32_t type, const char *name,
                     struct dataset_values *values, struct error *error) {
  struct node *node = &self->node;
  struct dataset dataset;
  if (!is_usable(self, error) ||
      !accept_call(self, find_dataset(node, type, name, &dataset, error), error))
    return false;
  const tick_t present = self->coordinator.present;
  return survives(self, values_read(values, node, present, type, &dataset, error), error);
}

bool simulation_change(struct simulation *self, uint32_t type, const char *name,
                       const struct dataset_values *values, struct error *error) {
  if (!is_usable(self, error))
    return false;
  struct node *node = &self->node;
  struct change change = {.tick = self->coordinator.present, .type = type, .values = *values};
  const bool sound =
      find_dataset(node, type, name, &change.dataset, error) && change_check(node, &change, error);
  if (!accept_call(self, sound, error))
    return false;
  return survives(self, coordinator_change(&self->coordinator, &change, error), error);
}
