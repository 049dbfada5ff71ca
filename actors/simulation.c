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
#include <sys/stat.h>

enum {
  START_ROOM = 40 << 20, /* for the threads and buffers of the loop and of UCX */
  PARTING_ROOM = 4 << 20 /* kept back, so that the libraries can close when memory has run out */
};

/* Those that the nodes make together. */
enum call {
  CALL_ADVANCE,
  CALL_STATISTICS,
  CALL_POTENTIALS,
  CALL_CHANGE,
  CALL_ADD_SOURCE,
  CALL_REMOVE_SOURCE,
  CALL_SNAPSHOT,
  CALL_CHECKPOINT,
  CALL_CLOSE
};

static const char *const call_names[] = {
    "advances",          "sums statistics",     "reads Potentials",
    "sets a field",      "adds a source",       "removes a source",
    "writes a snapshot", "writes a checkpoint", "closes the run"};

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
  sources_close(&self->coordinator.sources);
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
    claimed = folder_lock(&self->lock, &node->params, &node->warnings, error);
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
  self->node.params.input.arrays = NULL;
  const struct pause pause = self->coordinator.counters.pause;
  const bool resumes_pause = pause.tick > 0 && pause.tick == self->coordinator.present;
  self->time = resumes_pause ? pause.time : coordinator_position(&self->coordinator).time;
  return self;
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

/* If the nodes agree on a failure of this kind of call, which has changed nothing, the run goes on.
 */
static bool is_harmless(struct simulation *self, bool succeeded, struct error *error) {
  if (succeeded)
    return true;
  if (self->node.failure_agreed && !atomic_load(&self->node.aborted))
    self->node.failure_agreed = false;
  else
    finish(self, RUN_FAILED, error);
  return false;
}

static bool accept_call(struct simulation *self, bool acceptable, struct error *error) {
  return is_harmless(self, node_agree(&self->node, acceptable, error), error);
}

/* Nodes in different calls would wait for ever, or misread each other's messages. */
static bool begin_call(struct simulation *self, enum call call, struct error *error) {
  struct node *node = &self->node;
  uint64_t last[] = {call, CALL_CLOSE - call};
  if (!is_usable(self, error) ||
      !survives(self, node_reduce(node, all_nodes(node), last, sizeof last, merge_maxima, error),
                error))
    return false;
  if (last[0] == CALL_CLOSE - last[1])
    return true;
  reject(error, "the nodes must all make the same calls, but one %s while another %s",
         call_names[CALL_CLOSE - last[1]], call_names[last[0]]);
  if (last[0] == CALL_CLOSE) {
    node->failure_agreed = true;
    finish(self, RUN_FAILED, error);
  }
  return false;
}

bool simulation_close(struct simulation *self, struct error *error) {
  bool closed = true;
  if (self && self->outcome != RUN_FAILED) {
    if (self->options.dry_run || begin_call(self, CALL_CLOSE, error)) {
      const bool delivered = courier_wait(&self->coordinator.output.courier, error);
      finish(self, delivered ? self->outcome : RUN_FAILED, error);
    }
    closed = self->outcome != RUN_FAILED;
  }
  free(self);
  return closed;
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
  if (isnan(time))
    return reject(error, "cannot advance to the %s nan: it must be a number", quantity);
  if (!is_ahead)
    return reject(error, "cannot advance to the %s %.15g: the run is already at %.15g", quantity,
                  time, self->time);
  if (*target > node->model.end)
    return reject(error, "cannot advance to the %s %.15g: the run ends at %.15g", quantity, time,
                  coordinator_position(&self->coordinator).end);
  return *target == latest || reject(error, "the nodes were not all given the same %s", quantity);
}

enum run_outcome simulation_advance(struct simulation *self, double time, struct error *error) {
  struct coordinator *coordinator = &self->coordinator;
  tick_t target = 0;
  if (!begin_call(self, CALL_ADVANCE, error) ||
      !accept_call(self, find_target(self, time, &target, error), error))
    return RUN_FAILED;
  const tick_t before = coordinator->present;
  const enum run_outcome outcome = coordinator_advance(coordinator, target, error);
  if (!survives(self, outcome != RUN_FAILED || coordinator->source_has_failed, error))
    return RUN_FAILED;
  self->outcome = outcome == RUN_STOPPED ? RUN_STOPPED : RUN_FINISHED;
  if (coordinator->present == target && isfinite(time))
    self->time = time;
  else if (coordinator->present > before)
    self->time = coordinator_position(coordinator).time;
  return outcome;
}

struct simulation_state simulation_state(const struct simulation *self) {
  struct simulation_state state = {coordinator_position(&self->coordinator),
                                   .node = self->node.rank, .nodes = self->node.size};
  state.position.time = self->time;
  memcpy(state.of_type, self->node.model.setting.of_type, sizeof state.of_type);
  return state;
}

size_t simulation_statistics(struct simulation *self, struct statistic statistics[MOST_STATISTICS],
                             struct error *error) {
  if (!begin_call(self, CALL_STATISTICS, error))
    return 0;
  struct statistics_row row = {.time = on_time_line(&self->node, self->time)};
  const bool summed =
      output_measure(&self->coordinator.output, self->coordinator.present, &row, error);
  return survives(self, summed, error) ? statistics_values(&self->node, &row, statistics) : 0;
}

static bool check_type(uint32_t type, struct error *error) {
  return type < PARTICLE_TYPES ||
         reject(error, "there is no particle type %u: the last is %d", type, PARTICLE_TYPES - 1);
}

bool simulation_datasets(const struct simulation *self, uint32_t type,
                         const char *names[static MOST_DATASETS + 1], struct error *error) {
  const struct node *node = &self->node;
  if (!check_type(type, error))
    return false;
  const struct datasets all = datasets_of(&node->params, &node->model, type);
  for (size_t k = 0; k < all.count; k++)
    if (!all.items[k].about->of_gravity || params_have_gravity(&node->params))
      *names++ = all.items[k].about->dataset;
  *names = NULL;
  return true;
}

static bool find_dataset(const struct node *node, uint32_t type, const char *name,
                         struct dataset *dataset, struct error *error) {
  return check_type(type, error) &&
         dataset_find(&node->params, &node->model, type, name, dataset, error);
}

bool simulation_read(struct simulation *self, uint32_t type, const char *name,
                     struct dataset_values *values, struct error *error) {
  struct node *node = &self->node;
  struct dataset dataset;
  if (!is_usable(self, error) || !find_dataset(node, type, name, &dataset, error))
    return false;
  if (dataset.common == FIELD_POTENTIALS && node->gravity &&
      !begin_call(self, CALL_POTENTIALS, error))
    return false;
  const tick_t present = self->coordinator.present;
  return survives(self, values_read(values, node, present, type, &dataset, error), error);
}

bool simulation_change(struct simulation *self, const struct input_array *array,
                       struct error *error) {
  if (!begin_call(self, CALL_CHANGE, error))
    return false;
  struct node *node = &self->node;
  struct change change = {.tick = self->coordinator.present, .type = array->type};
  const bool sound = find_dataset(node, array->type, array->name, &change.dataset, error) &&
                     change_check(node, &change, array, error);
  const bool changed =
      accept_call(self, sound, error) &&
      survives(self, coordinator_change(&self->coordinator, &change, error), error);
  dataset_values_free(&change.own);
  return changed;
}

bool simulation_add_source(struct simulation *self, const struct source_term *term,
                           struct error *error) {
  struct sources *sources = &self->coordinator.sources;
  if (!begin_call(self, CALL_ADD_SOURCE, error))
    return false;
  const bool fits = sources_check_term(term, &self->node.params, error) &&
                    ARRAY_RESERVE(&sources->terms, sources->terms.count + 1, error);
  return accept_call(self, fits, error) && ARRAY_APPEND(&sources->terms, *term, error);
}

bool simulation_remove_source(struct simulation *self, const struct source_term *term,
                              struct error *error) {
  if (!begin_call(self, CALL_REMOVE_SOURCE, error))
    return false;
  const size_t place = sources_find(&self->coordinator.sources, term);
  const bool found = place < self->coordinator.sources.terms.count;
  if (!accept_call(self, found || reject(error, "the run has no such source"), error))
    return false;
  coordinator_remove_source(&self->coordinator, place);
  return true;
}

static bool check_snapshot_path(const char *name, struct error *error) {
  struct path path;
  struct stat status;
  if (!*last_name(name) || (stat(name, &status) == 0 && !S_ISREG(status.st_mode)))
    return reject(error, "cannot write the snapshot '%s': that is not the name of a file", name);
  return path_format(&path, error, "%s.partial", name) && check_writable(path, error);
}

bool simulation_write_snapshot(struct simulation *self, const char *path, struct error *error) {
  if (!begin_call(self, CALL_SNAPSHOT, error) ||
      !accept_call(self, check_snapshot_path(path, error), error))
    return false;
  const bool written =
      output_snapshot_at(&self->coordinator.output, path, self->coordinator.present,
                         on_time_line(&self->node, self->time), error);
  return is_harmless(self, written, error);
}

bool simulation_checkpoint(struct simulation *self, struct error *error) {
  struct coordinator *coordinator = &self->coordinator;
  if (!begin_call(self, CALL_CHECKPOINT, error))
    return false;
  coordinator->counters.pause = (struct pause){coordinator->present, self->time};
  const bool saved = checkpoint_save_now(&coordinator->checkpoints, self->options.overwrite, error);
  return is_harmless(self, saved, error);
}
