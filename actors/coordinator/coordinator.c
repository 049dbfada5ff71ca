#include "actors/coordinator/coordinator.h"

#include "actors/coordinator/between_steps.h"
#include "actors/coordinator/step.h"
#include "actors/layout/distribute.h"
#include "actors/monitor/observer.h"
#include "actors/node/reduce.h"
#include "actors/output/folder.h"
#include "actors/output/job.h"
#include "actors/output/other_runs.h"
#include "sph/physics/modules.h"

#include <inttypes.h>

enum {
  MOST_WARNINGS = 10,
  OUTPUTS_UNHEEDED = 4
};

/* In place of the number of sources that the particles feel, when one of those is gone. */
static const uint32_t OTHER_SOURCES = UINT32_MAX;

static double seconds_since(uint64_t start) {
  return (double)(uv_hrtime() - start) * 1e-9;
}

static void warn_of_smoothing(struct coordinator *self, const struct density_notes *notes) {
  struct run_counters *counters = &self->counters;
  struct node *node = self->node;
  if (notes->capped > 0 && !counters->warned_of_h_max)
    warn(&node->warnings, "%" PRIu64 " particles have too few neighbours within SPH:h_max = %g",
         notes->capped, node->params.sph.h_max);
  counters->warned_of_h_max |= notes->capped > 0;

  counters->unconverged += notes->unconverged;
  if (notes->unconverged == 0 || counters->unconverged_warnings == MOST_WARNINGS)
    return;
  char ids[REPORTED_IDS * 24] = "";
  for (size_t k = 0, length = 0; k < min_whole(notes->unconverged, REPORTED_IDS); k++)
    length +=
        (size_t)snprintf(ids + length, sizeof ids - length, " %" PRIu64, notes->unconverged_ids[k]);
  warn(&node->warnings,
       "step %" PRIu64 ": %" PRIu64 " smoothing lengths did not converge; IDs:%s%s", counters->step,
       notes->unconverged, ids,
       ++counters->unconverged_warnings == MOST_WARNINGS ? " (the rest are only counted)" : "");
}

static bool is_strained(const struct coordinator *self) {
  const struct node *node = self->node;
  const uint64_t particles = node->model.setting.particles;
  const uint64_t limit = STRAIN_UNIT * cells_tolerated_strain(&node->model);
  const uint64_t strain = self->counters.strain;
  return strain > limit &&
         strain > limit * upkeep_patience(directory_due_particles(&node->directory), particles);
}

static bool make_new_cells(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  self->counters.strain = 0;
  observe_activity(node->observer, ACTIVITY_REBUILDING);
  if (!redistribute(node, error))
    return false;
  balance_restart(&self->balance);
  observe_activity(node->observer, ACTIVITY_STEPPING);
  return true;
}

static bool keep_up(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  const struct run_counters *counters = &self->counters;
  if (is_strained(self) && !make_new_cells(self, error))
    return false;
  const uint32_t every = node->params.scheduler.repartition_every;
  return balance_consider(&self->balance, node, every && counters->step % every == 0, error);
}

static bool let_modules_amend(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  FOR_EACH_MODULE (slot, &node->model.modules) {
    enum amendment amendment;
    if (!between_steps_after(node, slot, &amendment, error))
      return false;
    if (amendment == UNDID_CELLS && !make_new_cells(self, error))
      return false;
    if (amendment != AMENDED_NOTHING && !between_steps_take_stock(node, error))
      return false;
  }
  return true;
}

/* Leaves a snapshot to look at, if the failure is a particle's. */
static bool explain_failure(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  struct error unwritten;
  struct path path;
  if (error->kind != ERROR_FAILURE || !node->failure_agreed)
    return false;
  if (!self->options->writes)
    return fail(error, "step %" PRIu64 ": %s", self->counters.step, error->message);
  node->failure_agreed = false;
  if (!output_failure_snapshot(&self->output, &path, &unwritten))
    return fail(error, "step %" PRIu64 ": %s. No snapshot: %s", self->counters.step, error->message,
                unwritten.message);
  node->failure_agreed = true;
  return fail(error, "step %" PRIu64 ": %s. The state is in %s", self->counters.step,
              error->message, path.text);
}

static bool snapshot_on_request(struct coordinator *self, struct error *error) {
  if (!output_snapshot_now(&self->output, error) || !output_settle(&self->output, error))
    return false;
  observe_served(self->node->observer, REQUEST_SNAPSHOT);
  return true;
}

static bool start_writing(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  /* Whoever interrupts --overwrite this early may have thought better of it. */
  if (self->overwrites && (self->requests & REQUEST_STOP))
    return node_agree(node, fail(error, "stopped before the start: nothing was overwritten"),
                      error);
  const bool clear = !coordinator_keeps_folder(self) ||
                     ((!self->options->overwrite || folder_clear(&node->params, error)) &&
                      other_runs_make_way(&node->params, &node->warnings, error) &&
                      job_record(self->options->job, &node->params.places, error));
  return node_agree(node, clear, error) && output_start(&self->output, error);
}

static bool evaluate_sources(struct coordinator *self, tick_t time, bool everyone,
                             struct error *error) {
  struct node *node = self->node;
  if (sources_evaluate(&self->sources, node, time, everyone, error))
    return true;
  self->source_has_failed = node->failure_agreed && self->options->outlives_sources;
  if (!self->source_has_failed)
    return explain_failure(self, error);
  observe_activity(node->observer, ACTIVITY_WRITING);
  return false;
}

bool coordinator_take_step(struct coordinator *self, tick_t now, struct error *error) {
  struct node *node = self->node;
  struct run_counters *counters = &self->counters;
  const uint64_t start = uv_hrtime();
  const bool is_first = node->round.number == 0;
  if (coordinator_keeps_folder(self))
    checkpoints_watch_clock(&self->checkpoints);
  counters->step += !is_first;
  if (!is_first && coordinator_keeps_folder(self))
    checkpoints_look_for_stop(&self->checkpoints);
  observe_step_begun(node->observer, counters->step);
  debug_before_upkeep(&self->debug);
  if (now > node->round.began && !keep_up(self, error))
    return false;
  if (now > node->round.began &&
      !evaluate_sources(self, now, step_is_for_everyone(node, now), error)) {
    counters->step--;
    return false;
  }
  struct step_totals totals;
  if (!debug_before_step(&self->debug, now, error))
    return false;
  if (!step_take(node, now, self->balance.work, &totals, error))
    return totals.failed && explain_failure(self, error);
  if (!debug_after_step(&self->debug, counters->step, &totals, &self->balance, error))
    return explain_failure(self, error);
  self->present = now;
  self->requests |= totals.requests;
  counters->strain += totals.strain;
  counters->updates += totals.updates;
  self->balance.updates += totals.updates;
  warn_of_smoothing(self, &totals.notes);
  if (!let_modules_amend(self, error))
    return false;

  const struct step_row row = {
      counters->step,      totals.updates, seconds_since(start), totals.collisionless_updates, now,
      node->round.previous};
  observe_step_done(node->observer, counters->step, totals.updates);
  /* Nothing is written until step 0 has shown that the input is good. */
  return (!is_first || start_writing(self, error)) && output_step(&self->output, &row, error) &&
         (!(totals.requests & REQUEST_SNAPSHOT) || snapshot_on_request(self, error));
}

static bool wants_checkpoint(const struct coordinator *self) {
  const struct node *node = self->node;
  if (!self->options->writes)
    return false;
  if ((self->requests & (REQUEST_CHECKPOINT | REQUEST_ROUTINE_CHECKPOINT)) ||
      (self->counters.step >= self->options->last_step && node->params.restarts.enable))
    return true;
  if (node->round.now < node->model.end)
    return self->requests & REQUEST_STOP;
  /* A run that has checkpoints ends with one, or --restart would repeat its last stretch. */
  return node->params.restarts.onexit || self->checkpoints.good.number > 0;
}

/* Any number of outputs may lie between two steps, so a request to stop is heeded among them. */
static bool write_outputs(struct coordinator *self, tick_t limit, struct error *error) {
  struct node *node = self->node;
  for (uint64_t count = 1; output_is_due(&self->output, limit); count++) {
    if (!output_next(&self->output, limit, error))
      return false;
    if (count % OUTPUTS_UNHEEDED != 0 || limit == node->round.now)
      continue;
    if (coordinator_keeps_folder(self))
      checkpoints_watch_clock(&self->checkpoints);
    uint64_t stop = atomic_fetch_and(&node->requests, ~(uint32_t)REQUEST_STOP) & REQUEST_STOP;
    if (!node_reduce(node, all_nodes(node), &stop, sizeof stop, merge_maxima, error))
      return false;
    self->requests |= (uint32_t)stop;
    if (stop)
      break;
  }
  return true;
}

/* Writes what is due at the last step's time. */
static bool close_step(struct coordinator *self, struct error *error) {
  if (!courier_poll(&self->output.courier, error) ||
      !write_outputs(self, self->node->round.now, error))
    return false;
  const bool is_awaited = self->requests != REQUEST_ROUTINE_CHECKPOINT;
  if (wants_checkpoint(self) && !checkpoint_save(&self->checkpoints, is_awaited, error))
    return false;
  if (self->requests & REQUEST_CHECKPOINT) {
    if (!output_settle(&self->output, error))
      return false;
    observe_served(self->node->observer, REQUEST_CHECKPOINT);
  }
  self->requests &= REQUEST_STOP | REQUEST_PAUSE;
  return true;
}

/* Other nodes hear of a pause with the next step's totals. */
static bool pauses(struct coordinator *self) {
  struct node *node = self->node;
  struct step_listener *listener = self->options->listener;
  if (!listener || !listener->wants_pause(listener, coordinator_position(self)))
    return self->requests & REQUEST_PAUSE;
  atomic_fetch_or(&node->requests, REQUEST_PAUSE);
  return node->size == 1 || (self->requests & REQUEST_PAUSE);
}

static enum run_outcome take_steps(struct coordinator *self, tick_t target, struct error *error) {
  const struct node *node = self->node;
  for (;;) {
    if (!close_step(self, error))
      return RUN_FAILED;
    if (node->round.now >= node->model.end || self->counters.step >= self->options->last_step)
      return RUN_FINISHED;
    if (self->requests & REQUEST_STOP)
      return RUN_STOPPED;
    const tick_t next = min_whole(directory_next(&node->directory), node->model.end);
    if (next <= target && pauses(self))
      return RUN_PAUSED;
    if (!write_outputs(self, min_whole(next - 1, target), error))
      return RUN_FAILED;
    if (self->requests & REQUEST_STOP)
      continue;
    if (next > target) {
      self->present = target;
      return RUN_FINISHED;
    }
    if (!coordinator_take_step(self, next, error))
      return RUN_FAILED;
  }
}

static bool start_new_steps(struct coordinator *self, const struct change *change, uint32_t sources,
                            struct error *error) {
  struct node *node = self->node;
  uint64_t moves = change->type < PARTICLE_TYPES && change->dataset.common == FIELD_COORDINATES;
  if (!node_reduce(node, all_nodes(node), &moves, sizeof moves, merge_maxima, error) ||
      !output_note_jump(&self->output, change->tick, error) || !change_apply(node, change, error))
    return false;
  if (moves && !make_new_cells(self, error))
    return false;
  self->counters.sources = sources;
  return change_settle(node, true, error) && coordinator_take_step(self, change->tick, error) &&
         progress_flush(&self->output.progress, error) &&
         output_note_jump(&self->output, change->tick, error);
}

/* A source that began or ended within the particles' steps would be of first order. */
static bool renew_sources(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  const uint32_t felt = self->counters.sources, count = (uint32_t)self->sources.terms.count;
  if (felt == count || self->present >= node->model.end)
    return true;
  if (felt > count && felt != OTHER_SOURCES)
    warn(&node->warnings, "the checkpoint's run had %u source term%s, and this one goes on with %u",
         felt, felt == 1 ? "" : "s", count);
  const struct change none = {.tick = self->present, .type = PARTICLE_TYPES};
  return evaluate_sources(self, self->present, true, error) &&
         start_new_steps(self, &none, count, error);
}

enum run_outcome coordinator_advance(struct coordinator *self, tick_t target, struct error *error) {
  struct node *node = self->node;
  self->source_has_failed = false;
  const enum run_outcome outcome =
      renew_sources(self, error) ? take_steps(self, target, error) : RUN_FAILED;
  self->requests &= ~(uint32_t)REQUEST_PAUSE;
  atomic_fetch_and(&node->requests, ~(uint32_t)REQUEST_PAUSE);
  if (self->source_has_failed)
    node->failure_agreed = false;
  else if (outcome == RUN_FAILED)
    return RUN_FAILED;
  if (!output_settle(&self->output, error)) {
    self->source_has_failed = false;
    return RUN_FAILED;
  }
  if (outcome == RUN_STOPPED) {
    self->requests = 0;
    progress_note(&self->output.progress, self->node, "stopped early: --restart continues the run");
  }
  return outcome;
}

/* The sources need the densities that this step finds, so they wait for the next advance. */
bool coordinator_change(struct coordinator *self, const struct change *change,
                        struct error *error) {
  memset(self->node->model.has_sources, 0, sizeof self->node->model.has_sources);
  return start_new_steps(self, change, 0, error);
}

void coordinator_remove_source(struct coordinator *self, size_t place) {
  struct source_term *terms = self->sources.terms.items;
  memmove(terms + place, terms + place + 1, (--self->sources.terms.count - place) * sizeof *terms);
  if (place < self->counters.sources)
    self->counters.sources = OTHER_SOURCES;
}

struct run_position coordinator_position(const struct coordinator *self) {
  const struct node *node = self->node;
  return (struct run_position){self->counters.step,
                               model_user_time(&node->model, &node->params, self->present),
                               model_user_time(&node->model, &node->params, node->model.end)};
}
