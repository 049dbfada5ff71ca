#include "actors/coordinator/coordinator.h"

#include "actors/coordinator/step.h"
#include "actors/layout/deal.h"
#include "actors/layout/load.h"

#include <inttypes.h>

/* Dealing again costs about what the loops lose in this many steps with thoroughly mixed cells. So
 * a small fast clump causes it only once the clump's own steps have cost as much. */
static const uint64_t STRAIN_STEPS = 8;

enum {
  MOST_WARNINGS = 10
};

static double seconds_since(uint64_t start) {
  return (double)(uv_hrtime() - start) * 1e-9;
}

static void warn_of_smoothing(struct coordinator *self, const struct density_notes *notes) {
  struct course *course = &self->course;
  struct node *node = self->node;
  if (notes->capped > 0 && !course->warned_of_h_max)
    warn(&node->warnings, "%" PRIu64 " particles have too few neighbours within SPH:h_max = %g",
         notes->capped, node->params.sph.h_max);
  course->warned_of_h_max |= notes->capped > 0;

  course->unconverged += notes->unconverged;
  if (notes->unconverged == 0 || course->unconverged_warnings == MOST_WARNINGS)
    return;
  char ids[REPORTED_IDS * 24] = "";
  for (size_t k = 0, length = 0; k < min_whole(notes->unconverged, REPORTED_IDS); k++)
    length +=
        (size_t)snprintf(ids + length, sizeof ids - length, " %" PRIu64, notes->unconverged_ids[k]);
  warn(&node->warnings,
       "step %" PRIu64 ": %" PRIu64 " smoothing lengths did not converge; IDs:%s%s", course->step,
       notes->unconverged, ids,
       ++course->unconverged_warnings == MOST_WARNINGS ? " (the rest are only counted)" : "");
}

static bool keep_up(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  struct course *course = &self->course;
  if (course->strain > STRAIN_STEPS * STRAIN_UNIT * node->model.setting.particles) {
    course->strain = 0;
    observe_activity(node->observer, ACTIVITY_REBUILDING);
    if (!deal_again(node, error))
      return false;
    balance_restart(&self->balance, node);
    observe_activity(node->observer, ACTIVITY_STEPPING);
  }
  const uint32_t every = node->params.scheduler.repartition_every;
  return balance_consider(&self->balance, node, every && course->step % every == 0, error);
}

/* Leaves a snapshot to look at, if the failure is a particle's. */
static bool explain_failure(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  struct error unwritten;
  struct path path;
  if (error->kind != ERROR_FAILURE || !node->failure_agreed)
    return false;
  node->failure_agreed = false;
  if (!output_failure_snapshot(&self->output, &path, &unwritten))
    return fail(error, "step %" PRIu64 ": %s. No snapshot: %s", self->course.step, error->message,
                unwritten.message);
  node->failure_agreed = true;
  return fail(error, "step %" PRIu64 ": %s. The state is in %s", self->course.step, error->message,
              path.text);
}

static bool snapshot_on_request(struct coordinator *self, struct error *error) {
  if (!output_snapshot_now(&self->output, error))
    return false;
  observe_served(self->node->observer, REQUEST_SNAPSHOT);
  return true;
}

static bool take_step(struct coordinator *self, tick_t now, struct error *error) {
  struct node *node = self->node;
  struct course *course = &self->course;
  const uint64_t start = uv_hrtime();
  course->step += now > 0;
  observe_step_begun(node->observer, course->step);
  if (now > 0 && !keep_up(self, error))
    return false;
  struct step_totals totals;
  if (!debug_before_step(&self->debug, now, error))
    return false;
  if (!step_take(node, now, self->balance.work, &totals, error))
    return totals.failed && explain_failure(self, error);
  if (!debug_after_step(&self->debug, course->step, &totals, error))
    return explain_failure(self, error);
  course->strain += totals.strain;
  course->updates += totals.updates;
  warn_of_smoothing(self, &totals.notes);

  const struct step_row row = {course->step, totals.updates, seconds_since(start)};
  observe_step_done(node->observer, course->step, totals.updates);
  /* Nothing is written until step 0 has shown that the input is good. */
  return (now > 0 || output_start(&self->output, error)) &&
         output_step(&self->output, &row, error) &&
         (!(totals.requests & REQUEST_SNAPSHOT) || snapshot_on_request(self, error));
}

static enum run_outcome step_to_the_end(struct coordinator *self, struct error *error) {
  const struct node *node = self->node;
  for (;;) {
    const tick_t now = node->round.now;
    const tick_t next = min_whole(directory_next(&node->directory), node->model.end);
    if (!output_until(&self->output, now, error))
      return RUN_FAILED;
    if (now >= node->model.end || self->course.step >= self->options->last_step)
      return RUN_FINISHED;
    if (!output_until(&self->output, next - 1, error) || !take_step(self, next, error))
      return RUN_FAILED;
  }
}

static enum run_outcome start_and_run(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  const bool dry_run = self->options->dry_run;
  if (!node_agree(node, output_init(&self->output, node, error), error) ||
      !node_agree(node, dry_run || observer_publish(node->observer, error), error) ||
      !balance_init(&self->balance, node, error) || !load_input(node, dry_run, error))
    return RUN_FAILED;
  progress_introduce(node, dry_run);
  if (dry_run)
    return RUN_FINISHED;
  if (!observer_open_trace(node->observer, error) ||
      !debug_open(&self->debug, node, self->options, &self->output.progress, error))
    return RUN_FAILED;
  return take_step(self, 0, error) ? step_to_the_end(self, error) : RUN_FAILED;
}

enum run_outcome coordinate(struct node *node, const struct run_options *options,
                            struct error *error) {
  struct coordinator self = {.node = node, .options = options};
  const enum run_outcome outcome = start_and_run(&self, error);
  debug_close(&self.debug, outcome == RUN_FAILED);
  output_close(&self.output);
  if (self.course.unconverged > 0)
    warn(&node->warnings, "%" PRIu64 " of %" PRIu64 " smoothing length updates did not converge",
         self.course.unconverged, self.course.updates);
  balance_free(&self.balance);
  return outcome;
}
