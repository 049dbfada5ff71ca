#include "actors/checkpoint/checkpoint.h"

#include "actors/cell/cell_actor.h"
#include "sph/checkpoint/store.h"
#include "sph/memory.h"

#include <inttypes.h>

static const double HOUR = 3600;
/* Until a checkpoint has been timed: that of a disk that takes 100 MB/s from the whole run. */
static const double SECONDS_PER_PARTICLE = 1e-6;

static double wall_time(void) {
  return (double)uv_hrtime() * 1e-9;
}

void checkpoints_init(struct checkpoints *self, struct node *node, struct run_counters *counters,
                      struct output *output) {
  const double now = wall_time();
  *self = (struct checkpoints){
      .node = node, .counters = counters, .output = output, .began = now, .saved = now};
}

void checkpoints_watch_clock(struct checkpoints *self) {
  struct node *node = self->node;
  const struct params *params = &node->params;
  if (node->rank > 0)
    return;
  const double now = wall_time();
  if (self->watched > 0)
    self->longest_step = max_double(self->longest_step, now - self->watched);
  self->watched = now;
  if (params->restarts.enable && now - self->saved >= params->restarts.delta_hours * HOUR)
    atomic_fetch_or(&node->requests, REQUEST_CHECKPOINT);

  /* The next chance to stop comes after this step and one more. Disks have their slow moments. */
  const double saving = self->longest_save > 0
                            ? self->longest_save
                            : SECONDS_PER_PARTICLE * (double)node->model.setting.particles;
  const double needed = 2 * self->longest_step + 2 * saving;
  const double limit = params->restarts.max_run_time * HOUR;
  if (limit > 0 && now - self->began + needed >= 0.99 * limit)
    atomic_fetch_or(&node->requests, REQUEST_STOP);
}

static bool describe(const struct checkpoints *self, struct manifest *manifest,
                     struct error *error) {
  const struct node *node = self->node;
  *manifest = (struct manifest){
      .version = CHECKPOINT_VERSION,
      .vector_path = node->path,
      .setting = node->model.setting,
      .counters = *self->counters,
      .round = node->round.number,
      .now = node->round.now,
      .previous = node->round.previous,
      .last_snapshot = self->output->snapshots.last,
      .last_statistics = self->output->statistics.last,
      .snapshot_number = self->output->snapshot_number,
      .cell_count = node->directory.count,
      .params = params_to_yaml(&node->params, error),
      .cells = allocate(node->directory.count, sizeof *manifest->cells, error),
  };
  return manifest->params && manifest->cells;
}

static bool write_part(const struct node *node, struct checkpoint_name name,
                       struct stored_cell *cells, struct error *error) {
  struct part_writer writer;
  if (!part_begin(&writer, name, node->rank, error))
    return false;
  bool written = true;
  for (uint32_t id = 0; written && id < node->directory.count; id++)
    if (node->slots[id].cell)
      written = part_append(&writer, &node->slots[id].cell->cell, &node->model, &cells[id], error);
  return draft_close(&writer.draft, written, error);
}

static bool write_files(const struct checkpoints *self, struct checkpoint_name name,
                        struct error *error) {
  struct node *node = self->node;
  struct manifest manifest;
  /* The logs must not fall behind the checkpoint, even if the power fails. */
  const bool own_part = describe(self, &manifest, error) && output_sync(self->output, error) &&
                        write_part(node, name, manifest.cells, error);
  const bool written =
      node_agree(node, own_part, error) &&
      node_share_by_cell(node, manifest.cells, sizeof *manifest.cells, error) &&
      node_agree(node, node->rank > 0 || checkpoint_store_commit(name, &manifest, error), error);
  manifest_free(&manifest);
  return written;
}

bool checkpoint_save(struct checkpoints *self, struct error *error) {
  struct node *node = self->node;
  if (self->good.number > 0 && self->good.step == self->counters->step &&
      self->good.snapshot_number == self->output->snapshot_number)
    return true;
  const double start = wall_time();
  const struct checkpoint_name name = {node->params.restarts.subdir, ++self->highest};
  if (!write_files(self, name, error)) {
    struct error ignored;
    if (node->failure_agreed && node->rank == 0)
      checkpoint_store_discard(name, &ignored);
    return false;
  }
  struct error untidy;
  if (node->rank == 0 &&
      !checkpoint_store_keep_only(name.folder, name.number, self->good.number, &untidy))
    warn(&node->warnings, "%s", untidy.message);

  self->good.number = name.number;
  self->good.step = self->counters->step;
  self->good.snapshot_number = self->output->snapshot_number;
  self->saved = wall_time();
  self->longest_save = max_double(self->longest_save, self->saved - start);
  progress_note(&self->output->progress, node,
                "wrote checkpoint %" PRIu64 " in %s, at step %" PRIu64, name.number, name.folder,
                self->counters->step);
  /* No node begins the next checkpoint while node 0 is still tidying up. */
  return node_agree(node, true, error);
}
