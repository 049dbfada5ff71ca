#include "actors/watch/insides.h"
#include "actors/watch/station.h"
#include "runtime/sched/clock.h"
#include "sph/memory.h"

#include <math.h>
#include <stdlib.h>

/* Speeds are averages over between one and two of these. */
static const uint64_t SPEED_WINDOW_NS = 3000000000;

const char *const activity_names[ACTIVITIES] = {"starting", "running", "rebuilding", "writing"};

bool observer_start(struct node *node, const struct run_options *options, struct error *error) {
  struct observer *self = allocate(1, sizeof *self, error);
  if (!self)
    return false;
  const uint64_t now = clock_now();
  *self = (struct observer){
      .node = node,
      .options = options,
      .started = now,
      .waited_before = cluster_waits(node->cluster).nanoseconds,
      .facts_lock = PTHREAD_MUTEX_INITIALIZER,
      .facts = {.activity_since = now,
                .step_since = now,
                .time = node->params.time.begin,
                .remaining_seconds = NAN,
                .first_energy = NAN},
      .cells_lock = PTHREAD_MUTEX_INITIALIZER,
  };
  node->observer = self;
  self->station = station_start(self, error);
  return self->station != NULL;
}

bool observer_publish(struct observer *self, struct error *error) {
  return self->node->rank > 0 || station_publish(self->station, error);
}

enum run_outcome observer_finish(struct observer *self, enum run_outcome outcome,
                                 struct error *error) {
  struct node *node = self->node;
  scheduler_stop(node->scheduler);
  observe_activity(self, ACTIVITY_WRITING);
  if (outcome != RUN_FAILED && self->facts.has_stepped && !timetable_print(self, error))
    outcome = RUN_FAILED;
  struct error unwritten;
  const bool together = outcome != RUN_FAILED || node->failure_agreed;
  if (!tracing_close(self, together, outcome == RUN_FAILED ? &unwritten : error))
    outcome = RUN_FAILED;
  if (self->station)
    station_stop(self->station, outcome);
  self->station = NULL;
  return outcome;
}

void observer_destroy(struct observer *self) {
  free(self);
}

struct facts observer_facts(struct observer *self) {
  pthread_mutex_lock(&self->facts_lock);
  const struct facts facts = self->facts;
  pthread_mutex_unlock(&self->facts_lock);
  return facts;
}

static struct facts *begin_change(struct observer *self) {
  pthread_mutex_lock(&self->facts_lock);
  self->facts.changes++;
  return &self->facts;
}

static void end_change(struct observer *self) {
  pthread_mutex_unlock(&self->facts_lock);
}

uint64_t observer_own_time(const struct observer *self, const struct facts *facts, uint64_t now,
                           const struct cluster_waits *waits) {
  const uint64_t until = facts->working_since ? facts->working_since : now;
  const uint64_t other = self->started + facts->worked + waits->nanoseconds - self->waited_before;
  return until > other ? until - other : 0;
}

void observe_activity(struct observer *self, enum activity activity) {
  const struct cluster_waits waits = cluster_waits(self->node->cluster);
  const uint64_t now = clock_now();
  const enum activity ended = self->facts.activity;
  const uint64_t own = observer_own_time(self, &self->facts, now, &waits);
  self->own[ended] += own - self->own_so_far;
  self->own_so_far = own;
  tracing_record(self, (struct trace_event){self->facts.activity_since, now, (uint32_t)self->step,
                                            .type = (uint16_t)(TRACE_ACTIVITY + ended),
                                            .lane = LANE_COORDINATOR});
  struct facts *facts = begin_change(self);
  facts->activity = activity;
  facts->activity_since = now;
  end_change(self);
}

void observe_step_begun(struct observer *self, uint64_t step) {
  observe_activity(self, ACTIVITY_STEPPING);
  self->step = step;
  tracing_follow_step(self);
  struct facts *facts = begin_change(self);
  facts->step_since = facts->activity_since;
  facts->particles = self->node->model.setting.particles;
  end_change(self);
}

void observe_step_done(struct observer *self, uint64_t step, uint64_t updates) {
  const struct node *node = self->node;
  observe_activity(self, ACTIVITY_WRITING);
  struct facts *facts = begin_change(self);
  const struct milestone latest = {clock_now(), step, facts->latest.updates + updates,
                                   node->round.now};
  if (!facts->has_stepped)
    facts->first = facts->earlier = facts->recent = latest;
  if (latest.clock - facts->recent.clock > SPEED_WINDOW_NS) {
    facts->earlier = facts->recent;
    facts->recent = latest;
  }
  facts->has_stepped = true;
  facts->latest = latest;
  facts->time = model_time(&node->model, latest.tick);
  facts->progress = (double)latest.tick / (double)node->model.end;
  facts->particles = node->model.setting.particles;
  const double gained = (double)(latest.tick - facts->first.tick);
  facts->remaining_seconds = 1e-9 * (double)(latest.clock - facts->first.clock) *
                             ((double)node->model.end - (double)latest.tick) / gained;
  end_change(self);
}

void observe_energy(struct observer *self, double total) {
  struct facts *facts = begin_change(self);
  facts->energy = total;
  if (isnan(facts->first_energy))
    facts->first_energy = total;
  end_change(self);
}

void observe_working(struct observer *self, bool working) {
  struct facts *facts = begin_change(self);
  const uint64_t now = clock_now();
  facts->worked += working ? 0 : now - facts->working_since;
  facts->working_since = working ? now : 0;
  end_change(self);
}

void observe_served(struct observer *self, uint32_t requests) {
  /* A request that has come again in the meantime is answered after the next step. */
  const uint64_t now = clock_now();
  requests &= ~atomic_load(&self->node->requests);
  struct facts *facts = begin_change(self);
  for (uint32_t bit = 0; bit < REQUEST_BITS; bit++)
    if (requests & (1U << bit))
      facts->served[bit] = (struct milestone){.clock = now, .step = facts->latest.step};
  end_change(self);
}
