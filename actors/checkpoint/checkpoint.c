#include "actors/checkpoint/checkpoint.h"

#include "actors/checkpoint/part.h"
#include "actors/node/reduce.h"
#include "actors/output/folder.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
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
    atomic_fetch_or(&node->requests, REQUEST_ROUTINE_CHECKPOINT);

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
      !path_format(&path, &(struct error){0}, "%s/stop", node->params.places.checkpoints.text) ||
      !file_exists(path.text))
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

struct checkpoint_delivery {
  struct delivery delivery;
  struct checkpoints *checkpoints;
  struct checkpoint_name name;
  uint64_t step, previous; /* the second is the number of the other one to keep */
  double drafting;         /* seconds */
  struct draft part;
  uint8_t *manifest;
  size_t manifest_size;
  struct error untidy;
};

static struct checkpoint_delivery *checkpoint_of(struct delivery *delivery) {
  return CONTAINER_OF(delivery, struct checkpoint_delivery, delivery);
}

/* The logs must not fall behind the checkpoint, even if the power fails. */
static bool sync_files(struct delivery *delivery, struct error *error) {
  struct checkpoint_delivery *self = checkpoint_of(delivery);
  return draft_close(&self->part, output_sync(self->checkpoints->output, error), error);
}

static bool publish(struct delivery *delivery, struct error *error) {
  struct checkpoint_delivery *self = checkpoint_of(delivery);
  if (!checkpoint_store_commit(self->name, self->manifest, self->manifest_size, error))
    return false;
  delivery->is_published = true;
  checkpoint_store_keep_only(self->name.folder, self->name.number, self->previous, &self->untidy);
  return true;
}

static void end(struct delivery *delivery, bool are_lost) {
  struct checkpoint_delivery *self = checkpoint_of(delivery);
  struct checkpoints *checkpoints = self->checkpoints;
  struct node *node = checkpoints->node;
  struct error ignored;
  if (self->part.descriptor >= 0)
    draft_close(&self->part, false, &ignored);
  if (are_lost && node->rank == 0)
    checkpoint_store_discard(self->name, &ignored);
  if (self->untidy.kind != ERROR_NONE)
    warn(&node->warnings, "%s", self->untidy.message);
  if (delivery->is_published)
    progress_note(&checkpoints->output->progress, node,
                  "wrote checkpoint %" PRIu64 " in %s, at step %" PRIu64, self->name.number,
                  self->name.folder, self->step);
  checkpoints->longest_save =
      max_double(checkpoints->longest_save, self->drafting + delivery->seconds);
  free(self->manifest);
  free(self);
}

static bool write_drafts(struct checkpoint_delivery *self, bool is_awaited, struct error *error) {
  struct node *node = self->checkpoints->node;
  struct manifest manifest;
  bool written = node_agree(node, describe(self->checkpoints, &manifest, error), error) &&
                 part_write(node, self->name, is_awaited, &self->part, manifest.cells, error);
  if (written && node->rank == 0) {
    self->manifest = manifest_encode(&manifest, &self->manifest_size, error);
    written = self->manifest != NULL;
  }
  free(manifest.params);
  free(manifest.cells);
  return written;
}

bool checkpoint_save(struct checkpoints *self, bool is_awaited, struct error *error) {
  struct node *node = self->node;
  if (self->good.number > 0 && self->good.step == node->counters->step &&
      self->good.snapshot_number == self->output->snapshot_number &&
      self->good.last_statistics == self->output->statistics.last &&
      self->good.pause == node->counters->pause.tick)
    return true;
  /* The logs need this step's row. And node 0, tidying up after the last, would remove new drafts.
   */
  if (!output_settle(self->output, error))
    return false;
  const double start = wall_time();
  struct checkpoint_delivery *checkpoint = allocate(1, sizeof *checkpoint, error);
  if (!checkpoint)
    return false;
  *checkpoint =
      (struct checkpoint_delivery){{.sync = sync_files, .publish = publish, .end = end},
                                   self,
                                   {node->params.places.checkpoints.text, ++self->highest},
                                   node->counters->step,
                                   self->good.number,
                                   .part.descriptor = -1};
  if (!write_drafts(checkpoint, is_awaited, error)) {
    end(&checkpoint->delivery, true);
    return false;
  }
  self->good =
      (struct saved_state){self->highest, node->counters->step, self->output->snapshot_number,
                           self->output->statistics.last, node->counters->pause.tick};
  self->saved = wall_time();
  checkpoint->drafting = self->saved - start;
  return courier_send(&self->output->courier, &checkpoint->delivery, error);
}

static bool save_and_wait(struct checkpoints *self, struct error *error) {
  const struct saved_state good = self->good;
  if (checkpoint_save(self, true, error) && output_settle(self->output, error))
    return true;
  self->good = good;
  return false;
}

/* With `overwrite`, the earlier run's go once the new one is whole. */
static bool borrow_folder(struct checkpoints *self, struct folder_lock *lock, bool overwrite,
                          struct error *error) {
  struct node *node = self->node;
  const char *store = node->params.places.checkpoints.text;
  uint64_t newest = 0;
  bool is_free = node->rank > 0 || (folder_lock(lock, &node->params, &node->warnings, error) &&
                                    checkpoint_store_newest(store, UINT64_MAX, &newest, error));
  if (is_free && newest > self->highest && !overwrite)
    is_free = reject(error, "%s has another run's checkpoints: overwrite discards them", store);
  if (!node_agree(node, is_free, error) || !node_sum(node, &newest, sizeof newest, error))
    return false;
  if (newest > self->highest) {
    self->highest = newest;
    self->good.number = 0;
  }
  return true;
}

bool checkpoint_save_now(struct checkpoints *self, bool overwrite, struct error *error) {
  struct folder_lock lock = {0};
  const bool saved = (self->output->writes || borrow_folder(self, &lock, overwrite, error)) &&
                     save_and_wait(self, error);
  folder_unlock(&lock);
  return saved;
}
