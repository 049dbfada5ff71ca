#include "actors/debug/debug.h"

#include "actors/node/recording.h"

#include <inttypes.h>

bool debug_open(struct debug *self, struct node *node, const struct run_options *options,
                struct progress *progress, struct error *error) {
  *self = (struct debug){.node = node,
                         .progress = progress,
                         .checking = options->check,
                         .following = options->follow,
                         .costing = options->costs != NULL};
  return (!self->costing || costs_open(&self->costs, node, options->costs, error)) &&
         (!self->checking || check_open(&self->check, node, error)) &&
         (!self->following || follow_open(&self->follow, node, options->follow_id, error));
}

void debug_before_upkeep(struct debug *self) {
  if (self->costing)
    costs_begin_step(&self->costs);
}

bool debug_before_step(struct debug *self, tick_t now, struct error *error) {
  recording_begin_phase(self->node, PHASE_STEP);
  if (self->costing)
    costs_end_upkeep(&self->costs);
  if (self->following)
    follow_before_step(&self->follow, self->node);
  return !self->checking || check_before_step(&self->check, now, error);
}

bool debug_after_step(struct debug *self, uint64_t step, const struct step_totals *totals,
                      const struct balance *balance, struct error *error) {
  return (!self->costing || costs_end_step(&self->costs, step, totals->updates, balance, error)) &&
         (!self->following ||
          follow_after_step(&self->follow, self->node, self->progress, step, error)) &&
         (!self->checking || check_after_step(&self->check, totals, error));
}

void debug_close(struct debug *self, bool failed) {
  if (self->checking && !failed)
    progress_note(self->progress, self->node,
                  "Checked %" PRIu64 " steps, and the neighbours of %" PRIu64 " particle updates",
                  self->check.steps, self->check.neighbours.checked);
  if (self->check.forces.compared > 0 && !failed)
    progress_note(self->progress, self->node,
                  "Of %" PRIu64 " forces, %" PRIu64
                  " were further than Gravity:force_error from a direct sum",
                  self->check.forces.compared, self->check.forces.beyond);
  check_close(&self->check);
  costs_close(&self->costs);
}
