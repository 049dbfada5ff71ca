#include "actors/checkpoint/checkpoint.h"

#include "actors/cell/cell_actor.h"
#include "actors/node/relay.h"
#include "sph/base/memory.h"
#include "sph/checkpoint/store.h"
#include "sph/params/used.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static const double HOUR = 3600;
/* Until a checkpoint has been timed: that of a disk that takes 100 MB/s from each node. */
static const double SECONDS_PER_PARTICLE = 1e-6;

static double wall_time(void) {
  return (double)uv_hrtime() * 1e-9;
}

void checkpoints_init(struct checkpoints *self, struct node *node, struct output *output) {
  const double now = wall_time();
  *self = (struct checkpoints){.node = node, .output = output, .began = now, .saved = now};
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
  const double saving =
      self->longest_save > 0
          ? self->longest_save
          : SECONDS_PER_PARTICLE * (double)node->model.setting.particles / node->size;
  const double needed = 2 * self->longest_step + 2 * saving;
  const double limit = params->restarts.max_run_time * HOUR;
  if (limit > 0 && now - self->began + needed >= 0.99 * limit)
    atomic_fetch_or(&node->requests, REQUEST_STOP);
}

void checkpoints_look_for_stop(struct checkpoints *self) {
  struct node *node = self->node;
  const uint32_t every = node->params.restarts.stop_steps;
  struct path path;
  if (node->rank > 0 || every == 0 || node->counters->step % every != 0 ||
      !path_format(&path, &(struct error){0}, "%s/stop", node->params.restarts.subdir) ||
      access(path.text, F_OK) != 0)
    return;
  unlink(path.text);
  atomic_fetch_or(&node->requests, REQUEST_STOP);
}

static bool describe(const struct checkpoints *self, struct manifest *manifest,
                     struct error *error) {
  const struct node *node = self->node;
  *manifest = (struct manifest){
      .version = CHECKPOINT_VERSION,
      .vector_path = node->path,
      .setting = node->model.setting,
      .counters = *node->counters,
      .round = node->round.number,
      .now = node->round.now,
      .previous = node->round.previous,
      .last_snapshot = self->output->snapshots.last,
      .last_statistics = self->output->statistics.last,
      .snapshot_number = self->output->snapshot_number,
      .cell_count = node->directory.count,
      .params = params_to_yaml(&node->params, error),
      .cells =
          allocate(node->rank == 0 ? node->directory.count : 0, sizeof *manifest->cells, error),
      .lower_cells = node->directory.lower_cells,
  };
  return manifest->params && manifest->cells;
}

/* On its way to node 0. */
struct cell_entry {
  struct cell_address address;
  struct stored_cell stored;
};

static bool write_part(const struct node *node, struct checkpoint_name name, struct relay *entries,
                       struct error *error) {
  struct part_writer writer;
  if (!part_begin(&writer, name, node->rank, error))
    return false;
  bool written = true;
  for (size_t k = 0; written && k < node->directory.own.count; k++) {
    struct cell_entry entry = {.address.cell = node->directory.own.items[k].cell};
    written = part_append(&writer, &node->slots[entry.address.cell].cell->cell, &node->model,
                          &entry.stored, error) &&
              relay_add(entries, &entry, 1, error);
  }
  return draft_close(&writer.draft, written, error);
}

static bool write_files(const struct checkpoints *self, struct checkpoint_name name,
                        struct error *error) {
  struct node *node = self->node;
  struct manifest manifest;
  struct relay entries = {.item_size = sizeof(struct cell_entry)};
  /* The logs must not fall behind the checkpoint, even if the power fails. */
  const bool own_part = describe(self, &manifest, error) && output_sync(self->output, error) &&
                        write_part(node, name, &entries, error);
  bool written = node_agree(node, own_part, error) && relay_run(node, &entries, error);
  const struct cell_entry *all = entries.items;
  for (size_t k = 0; written && manifest.cells && k < entries.count; k++)
    manifest.cells[all[k].address.cell] = all[k].stored;
  written =
      written &&
      node_agree(node, node->rank > 0 || checkpoint_store_commit(name, &manifest, error), error);
  free(entries.items);
  free(manifest.params);
  free(manifest.cells);
  return written;
}

bool checkpoint_save(struct checkpoints *self, struct error *error) {
  struct node *node = self->node;
  if (self->good.number > 0 && self->good.step == node->counters->step &&
      self->good.snapshot_number == self->output->snapshot_number &&
      self->good.last_statistics == self->output->statistics.last)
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

  self->good = (struct saved_state){name.number, node->counters->step,
                                    self->output->snapshot_number, self->output->statistics.last};
  self->saved = wall_time();
  self->longest_save = max_double(self->longest_save, self->saved - start);
  progress_note(&self->output->progress, node,
                "wrote checkpoint %" PRIu64 " in %s, at step %" PRIu64, name.number, name.folder,
                node->counters->step);
  /* No node begins the next checkpoint while node 0 is still tidying up. */
  return node_agree(node, true, error);
}
