#include "actors/monitor/observer.h"

#include "actors/monitor/monitor.h"
#include "actors/monitor/timetable.h"
#include "actors/monitor/tracing.h"
#include "actors/node/recording.h"
#include "runtime/base/clock.h"
#include "sph/base/memory.h"

#include <math.h>
#include <stdlib.h>

/* Speeds are averages over between one and two of these. */
static const uint64_t SPEED_WINDOW_NS = 3000000000;

bool observer_start(struct node *node, const struct run_options *options, struct error *error) {
  if (options->journal && !recording_open(node, options->journal, error))
    return false;
  struct observer *self = allocate(1, sizeof *self, error);
  if (!self)
    return false;
  const uint64_t now = clock_now();
  *self = (struct observer){
      .node = node,
      .options = options,
      .started = now,
      .waited_before = cluster_waits(node->cluster).nanoseconds,
  };
  node->recorder.run = (struct run_status){.activity_since = now,
                                           .step_since = now,
                                           .time = node->params.time.begin,
                                           .remaining_seconds = NAN,
                                           .first_energy = NAN};
  name_states(&self->states, &node->stages);
  node->observer = self;
  self->monitor = monitor_start(self, error);
  return self->monitor != NULL;
}

bool observer_publish(struct observer *self, struct error *error) {
  return self->node->rank > 0 || monitor_publish(self->monitor, error);
}

bool observer_open_trace(struct observer *self, struct error *error) {
  return !self->options->trace || tracing_open(self, error);
}

enum run_outcome observer_finish(struct observer *self, enum run_outcome outcome,
                                 struct error *error) {
  struct node *node = self->node;
  scheduler_stop(node->scheduler);
  recording_begin_phase(node, PHASE_CLOSE);
  observe_activity(self, ACTIVITY_WRITING);
  if (outcome != RUN_FAILED && self->node->recorder.run.has_stepped && self->options->prints &&
      !timetable_print(self, error))
    outcome = RUN_FAILED;
  struct error unwritten;
  const bool together = outcome != RUN_FAILED || node->failure_agreed;
  if (!tracing_close(self, together, outcome == RUN_FAILED ? &unwritten : error))
    outcome = RUN_FAILED;
  if (self->monitor)
    monitor_stop(self->monitor, (struct run_end){outcome, error->message});
  node->observer = NULL;
  free(self);
  return outcome;
}

void observe_activity(struct observer *self, enum activity activity) {
  struct recorder *recorder = &self->node->recorder;
  const struct cluster_waits waits = cluster_waits(self->node->cluster);
  const uint64_t now = clock_now();
  const enum activity ended = recorder->run.activity;
  const uint64_t own = observer_own_time(self, &recorder->run, now, &waits);
  self->own[ended] += own - self->own_so_far;
  self->own_so_far = own;
  record_event(recorder, (struct trace_event){
                             recorder->run.activity_since, now, (uint32_t)self->step,
                             .type = (uint16_t)(TRACE_ACTIVITY + ended), .lane = LANE_COORDINATOR});
  struct run_status *run = recorder_begin_change(recorder);
  run->activity = activity;
  run->activity_since = now;
  recorder_end_change(recorder);
}

void observe_step_begun(struct observer *self, uint64_t step) {
  observe_activity(self, ACTIVITY_STEPPING);
  self->step = step;
  recording_begin_phase(self->node, PHASE_UPKEEP);
  tracing_follow_step(self);
  struct run_status *run = recorder_begin_change(&self->node->recorder);
  run->step_since = run->activity_since;
  run->particles = self->node->model.setting.particles;
  recorder_end_change(&self->node->recorder);
}

void observe_step_done(struct observer *self, uint64_t step, uint64_t updates) {
  const struct node *node = self->node;
  observe_activity(self, ACTIVITY_WRITING);
  recording_begin_phase(node, PHASE_OUTPUT);
  struct run_status *run = recorder_begin_change(&self->node->recorder);
  const struct milestone latest = {clock_now(), step, run->latest.updates + updates,
                                   node->round.now};
  if (!run->has_stepped)
    run->first = run->earlier = run->recent = latest;
  if (latest.clock - run->recent.clock > SPEED_WINDOW_NS) {
    run->earlier = run->recent;
    run->recent = latest;
  }
  run->has_stepped = true;
  run->latest = latest;
  run->time = model_time(&node->model, latest.tick);
  run->progress = (double)latest.tick / (double)node->model.end;
  run->particles = node->model.setting.particles;
  const double gained = (double)(latest.tick - run->first.tick);
  run->remaining_seconds = 1e-9 * (double)(latest.clock - run->first.clock) *
                           ((double)node->model.end - (double)latest.tick) / gained;
  recorder_end_change(&self->node->recorder);
}

void observe_energy(struct observer *self, double total) {
  struct run_status *run = recorder_begin_change(&self->node->recorder);
  run->energy = total;
  if (isnan(run->first_energy))
    run->first_energy = total;
  recorder_end_change(&self->node->recorder);
}

void observe_served(struct observer *self, uint32_t requests) {
  /* A request that has come again in the meantime is answered after the next step. */
  const uint64_t now = clock_now();
  requests &= ~atomic_load(&self->node->requests);
  struct run_status *run = recorder_begin_change(&self->node->recorder);
  for (uint32_t bit = 0; bit < REQUEST_BITS; bit++)
    if (requests & (1U << bit))
      run->served[bit] = (struct milestone){.clock = now, .step = run->latest.step};
  recorder_end_change(&self->node->recorder);
}
