#include "actors/checkpoint/checkpoint.h"
#include "actors/checkpoint/part.h"
#include "actors/layout/load.h"
#include "actors/layout/slots.h"
#include "actors/node/reduce.h"
#include "actors/output/folder.h"
#include "actors/output/labels.h"
#include "actors/output/other_runs.h"
#include "sph/params/reader.h"
#include "sph/params/used.h"

#include <stdlib.h>
#include <string.h>

/* One try at one checkpoint. */
struct attempt {
  struct node *node;
  const struct output *output;
  struct checkpoint_name name;
  struct path path; /* of its manifest */
  struct manifest manifest;
  bool damaged; /* so that an older one may do */
};

/* Node 0 looks, since the nodes' views of a network folder may differ. */
static bool find_newest(struct node *node, uint64_t limit, uint64_t *number, struct error *error) {
  const char *folder = node->params.places.checkpoints.text;
  *number = 0;
  const bool looked = node->rank > 0 || checkpoint_store_newest(folder, limit, number, error);
  return node_agree(node, looked, error) && node_sum(node, number, sizeof *number, error);
}

static bool agree_on_reading(struct attempt *attempt, bool read, struct error *error) {
  if (node_agree(attempt->node, read, error))
    return true;
  attempt->damaged = attempt->node->failure_agreed && error->kind == ERROR_BAD_INPUT &&
                     attempt->manifest.version <= CHECKPOINT_VERSION;
  return false;
}

static bool read_manifest(struct attempt *attempt, struct error *error) {
  struct node *node = attempt->node;
  size_t size = 0;
  uint8_t *bytes =
      node->rank == 0 ? checkpoint_store_read_manifest(attempt->name, &size, error) : NULL;
  struct packet *shared = agree_on_reading(attempt, node->rank > 0 || bytes, error)
                              ? node_gather(node, bytes, size, NULL, error)
                              : NULL;
  free(bytes);
  if (!shared)
    return false;
  const bool decoded = manifest_decode(&attempt->manifest, shared->bytes, shared->size, error);
  free(shared);
  if (!decoded && error->kind == ERROR_BAD_INPUT)
    reject(error, "%s is %s: %s", attempt->path.text,
           attempt->manifest.version > CHECKPOINT_VERSION ? "too new" : "damaged", error->message);
  return agree_on_reading(attempt, decoded, error);
}

static bool spares_snapshots(const struct attempt *attempt, const struct params *saved,
                             struct error *error) {
  const struct params *params = &attempt->node->params;
  const struct schedule *snapshots = &attempt->output->snapshots.schedule;
  const double last = attempt->manifest.last_snapshot;
  const uint32_t lowest = labels_lowest_after(snapshots, last, attempt->manifest.snapshot_number);
  return other_runs_allow_restart(saved, params, lowest, error) &&
         labels_check_free(snapshots, last, params, error);
}

static bool adopt_setting(const struct attempt *attempt, struct error *error) {
  struct node *node = attempt->node;
  const struct manifest *manifest = &attempt->manifest;
  const struct setting *setting = &manifest->setting;
  struct params saved;
  if (!params_from_yaml(&saved, manifest->params, strlen(manifest->params), error) ||
      !params_set_places(&saved, node->params.places.folder.text, NULL, error) ||
      !params_complete(&node->params, setting->dimension, setting->extent, error) ||
      !params_allow_restart(&saved, &node->params, error) ||
      (node->rank == 0 && !spares_snapshots(attempt, &saved, error)) ||
      !load_setting(node, setting, error))
    return false;
  if (node->model.end < manifest->now && node->model.comoving)
    return reject(error, "Cosmology:a_end is %.15g, but %s is already at %.15g",
                  node->params.cosmology.a_end, attempt->path.text,
                  model_scale_factor(&node->model, manifest->now));
  if (node->model.end < manifest->now)
    return reject(error, "TimeIntegration:time_end is %.15g, but %s is already at time %.15g",
                  node->params.time.end, attempt->path.text,
                  model_time(&node->model, manifest->now));
  if (node->rank == 0 && !attempt->output->progress.quiet)
    params_print_changes(stdout, &saved, &node->params);
  if (setting->predates_background && params_have_comoving_background(&node->params))
    warn(&node->warnings,
         "this run began in a release without Gravity:comoving_background, and goes on without "
         "that force. Start it again to have it, or set the key to 0");
  model_set_epoch(&node->model, &node->params, manifest->now);
  node->round = (struct round){
      .number = manifest->round, .now = manifest->now, .previous = manifest->previous};
  return true;
}

/* Each node gets a run of cells with an equal share of the gas, and reads only those. */
static bool read_cells(const struct attempt *attempt, struct error *error) {
  struct node *node = attempt->node;
  const struct manifest *manifest = &attempt->manifest;
  if (!slots_create(node, manifest->cell_count, error))
    return false;
  uint64_t before = 0;
  for (uint32_t id = 0; id < manifest->cell_count; id++) {
    const uint64_t middle = before + manifest->cells[id].particles / 2;
    const uint32_t owner = (uint32_t)(middle * node->size / (manifest->setting.particles + 1));
    before += manifest->cells[id].particles;
    node->directory.lower_cells[id] = manifest->lower_cells[id];
    slot_put_owner(node, id, owner);
  }
  return part_read(node, attempt->name, manifest->cells, error);
}

static bool try_checkpoint(struct attempt *attempt, struct error *error) {
  struct node *node = attempt->node;
  if (!checkpoint_store_manifest_path(attempt->name, &attempt->path, error) ||
      !read_manifest(attempt, error))
    return false;
  return node_agree(node, adopt_setting(attempt, error), error) &&
         agree_on_reading(attempt, read_cells(attempt, error), error) &&
         slots_announce(node, error);
}

static void adopt_counters(struct checkpoints *self, const struct attempt *attempt) {
  const struct manifest *manifest = &attempt->manifest;
  *self->node->counters = manifest->counters;
  self->output->snapshots.last = manifest->last_snapshot;
  self->output->statistics.last = manifest->last_statistics;
  self->output->snapshot_number = manifest->snapshot_number;
  self->good =
      (struct saved_state){attempt->name.number, manifest->counters.step, manifest->snapshot_number,
                           manifest->last_statistics, manifest->counters.pause.tick};
}

static void advise_snapshot(const struct params *params, struct error *error) {
  struct path path;
  if (!folder_latest_snapshot(params, &path, &(struct error){0}) || !path.text[0])
    return;
  if (params->physics.cosmology) {
    reword(error,
           "%s. To go on from the last snapshot, run without --restart and generate_gas_in_ics or "
           "initial_temperature, with -P InitialConditions:file_name:%s, its scale factor as "
           "Cosmology:a_begin, a later a_end and another Snapshots:basename",
           error->message, path.text);
    return;
  }
  const double time = folder_snapshot_time(params, path.text);
  const double *shift = params->input.shift;
  const bool changed = params->input.replicate > 1 || shift[0] != 0 || shift[1] != 0 ||
                       shift[2] != 0 || params->sph.initial_temperature > 0;
  reword(error,
         "%s. To go on from the last snapshot, run without --restart and with a later "
         "TimeIntegration:time_end, "
         "-P InitialConditions:file_name:%s -P TimeIntegration:time_begin:%.17g and another "
         "Snapshots:basename%s. "
         "With Restarts:onexit: 1, a run ends with a checkpoint",
         error->message, path.text, time,
         changed ? ", and without shift, replicate and initial_temperature" : "");
}

static bool report_none(const struct checkpoints *self, struct error *error) {
  const char *folder = self->node->params.places.checkpoints.text;
  if (self->highest > 0)
    reject(error, "--restart: no checkpoint in %s is whole", folder);
  else
    reject(error, "--restart: there is no checkpoint in %s", folder);
  if (self->node->rank == 0)
    advise_snapshot(&self->node->params, error);
  return node_agree(self->node, false, error);
}

bool checkpoint_restore(struct checkpoints *self, struct error *error) {
  struct node *node = self->node;
  if (!find_newest(node, UINT64_MAX, &self->highest, error))
    return false;
  for (uint64_t number = self->highest; number > 0;) {
    struct attempt attempt = {.node = node,
                              .output = self->output,
                              .name = {node->params.places.checkpoints.text, number}};
    const bool restored = try_checkpoint(&attempt, error);
    if (restored)
      adopt_counters(self, &attempt);
    manifest_free(&attempt.manifest);
    if (!attempt.damaged)
      return restored;
    warn(&node->warnings, "%s; trying the previous checkpoint", error->message);
    node->failure_agreed = false;
    if (!find_newest(node, number, &number, error))
      return false;
  }
  return report_none(self, error);
}
