/* How a run begins, from its input or a checkpoint, and how it ends. */
#include "actors/coordinator/between_steps.h"
#include "actors/coordinator/coordinator.h"
#include "actors/layout/load.h"
#include "actors/monitor/observer.h"
#include "actors/output/folder.h"
#include "actors/output/other_runs.h"
#include "actors/output/plan.h"

#include <inttypes.h>
#include <stdlib.h>

static bool open_folder(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  const struct run_options *options = self->options;
  const bool fresh = node->rank == 0 && !options->restart;
  bool used = false;
  const bool usable =
      folder_check_writable(&node->params, error) &&
      (!fresh || folder_check_unused(&node->params, options->overwrite, &used, error));
  struct packet *all =
      node_agree(node, usable, error) ? node_gather(node, &used, sizeof used, NULL, error) : NULL;
  if (!all)
    return false;
  self->overwrites = all->bytes[0];
  free(all);
  return node_agree(node, observer_publish(node->observer, error), error);
}

static bool load(struct coordinator *self, struct load_report *report, struct error *error) {
  const struct run_options *options = self->options;
  return options->restart ? checkpoint_restore(&self->checkpoints, error)
                          : load_input(self->node, options->dry_run, report, error);
}

static bool resume(struct coordinator *self, struct error *error) {
  struct node *node = self->node;
  const bool finished = node->round.now >= node->model.end;
  progress_note(&self->output.progress, node,
                "checkpoint %" PRIu64 " is at step %" PRIu64 ", %s: %s",
                self->checkpoints.good.number, self->counters.step, progress_when(node).text,
                finished ? "the run is finished" : "continuing");
  const tick_t pause = self->counters.pause.tick;
  self->present = pause > node->round.now ? min_whole(pause, node->model.end) : node->round.now;
  observe_step_done(node->observer, self->counters.step, 0);
  return node_agree(node,
                    !coordinator_keeps_folder(self) ||
                        other_runs_give_way(&node->params, &node->warnings, error),
                    error) &&
         output_resume(&self->output, error);
}

bool coordinator_open(struct coordinator *self, struct node *node,
                      const struct run_options *options, struct error *error) {
  *self = (struct coordinator){.node = node, .options = options};
  node->counters = &self->counters;
  checkpoints_init(&self->checkpoints, node, &self->output);
  struct load_report report = {""};
  if (!node_agree(node, output_init(&self->output, node, options, error), error) ||
      !node_agree(node, sources_open(&self->sources, &node->params, error), error) ||
      (options->writes && !open_folder(self, error)) ||
      !balance_init(&self->balance, node, error) || !load(self, &report, error))
    return false;
  const char *warning = NULL;
  const char *transport = cluster_transport(node->cluster, &warning);
  if (warning)
    warn(&node->warnings, "%s", warning);
  if (options->prints)
    progress_introduce(node, transport, report.text);
  if (options->prints && options->dry_run)
    plan_print(&self->output);
  if (options->dry_run)
    return true;
  if (!observer_open_trace(node->observer, error) ||
      !debug_open(&self->debug, node, self->options, &self->output.progress, error))
    return false;
  if (options->restart)
    return between_steps_take_stock(node, error) && resume(self, error);
  return coordinator_take_step(self, 0, error) && progress_flush(&self->output.progress, error);
}

void coordinator_close(struct coordinator *self, bool failed) {
  struct node *node = self->node;
  if (!failed && balance_ratio(&self->balance, node) > 0)
    progress_note(&self->output.progress, node,
                  "The busiest node did %.3f times the mean work; repartitions: %" PRIu64,
                  balance_ratio(&self->balance, node), self->balance.moves);
  debug_close(&self->debug, failed);
  output_close(&self->output);
  if (self->counters.unconverged > 0)
    warn(&node->warnings, "%" PRIu64 " of %" PRIu64 " smoothing length updates did not converge",
         self->counters.unconverged, self->counters.updates);
  balance_free(&self->balance);
}
