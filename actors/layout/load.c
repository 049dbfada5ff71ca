#include "actors/layout/load.h"

#include "actors/layout/lifecycle.h"
#include "actors/layout/survey.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/input/copies.h"
#include "sph/physics/assembly.h"

#include <stdlib.h>
#include <string.h>

/* What each node of a dry run checks: at most so many particles, or else a sample. */
static const uint64_t MOST_CHECKED = UINT64_C(1) << 25, SAMPLED_BATCHES = 256;
static const uint64_t CHECK_BYTES = 32; /* for a particle's ID, and its place in a hash table */

struct loader {
  struct particle_supply supply;
  const struct model *model;
  struct slice slice;
  struct grid grid;
};

static bool next_batch(struct particle_supply *supply, struct routed_particle *particles,
                       size_t *count, struct error *error) {
  struct loader *loader = CONTAINER_OF(supply, struct loader, supply);
  if (!slice_read(&loader->slice, count, error))
    return false;
  const struct plain_particle *plain = loader->slice.buffer;
  const size_t floats = supply->field_count, size = routed_size(floats);
  /* Apart, so that the processor overlaps the walks down the grid. */
  for (size_t k = 0; k < *count; k++)
    routed_at(particles, size, k)->cell =
        grid_locate(&loader->grid, plain[k].position, plain[k].type == GAS_TYPE);
  for (size_t k = 0; k < *count; k++)
    routed_at(particles, size, k)->particle = particle_from_plain(loader->model, &plain[k]);
  for (size_t k = 0; floats > 0 && k < *count; k++)
    memcpy(routed_at(particles, size, k) + 1, loader->slice.floats + k * floats,
           floats * sizeof(float));
  return true;
}

/* Only the model knows of these, so the survey has not seen them. A dry run reads them here. */
static bool prepare_floats(const struct node *node, struct loader *loader, bool only_check,
                           struct error *error) {
  bool any;
  if (!input_find_floats(loader->slice.input, &node->params, loader->model, &any, error))
    return false;
  if (!any)
    return true;
  loader->supply.field_count = loader->model->field_count;
  loader->slice.floats = allocate(SHUFFLE_BATCH, loader->model->field_count * sizeof(float), error);
  bool read = loader->slice.floats != NULL;
  for (size_t count = 1; read && only_check && count > 0;)
    read = slice_read(&loader->slice, &count, error);
  return read;
}

/* Until step 0 has chosen the bins, each node gets a run of cells with an equal share of each kind.
 */
static void share_run(struct grid_cell *first, const struct grid_cell *end, uint32_t nodes) {
  uint64_t total = 1, before = 0;
  for (const struct grid_cell *cell = first; cell < end; cell++)
    total += cell->samples;
  for (struct grid_cell *cell = first; cell < end; before += cell++->samples)
    cell->holder = (before + cell->samples / 2) * nodes / total;
}

static void share_out(struct grid *grid, uint32_t nodes) {
  const bool has_both = grid->cuts.count > 0 && grid->cuts.items[0].axis == GRID_KINDS;
  const size_t second = has_both ? grid->cuts.items[0].target / 2 : 0;
  if (grid->cells.count == 0)
    return;
  share_run(grid->cells.items, grid->cells.items + second, nodes);
  share_run(grid->cells.items + second, grid->cells.items + grid->cells.count, nodes);
}

bool load_setting(struct node *node, const struct setting *setting, struct error *error) {
  return params_complete(&node->params, setting->dimension, setting->extent, error) &&
         model_init(&node->model, &node->params, setting, error) && node_equip_workers(node, error);
}

struct team {
  struct input_team base;
  struct node *node;
};

/* A node that has failed meets this agreement with the one in load_input(). */
static bool take_maxima(struct input_team *base, uint64_t *values, size_t count,
                        struct error *error) {
  struct node *node = CONTAINER_OF(base, struct team, base)->node;
  return node_agree(node, true, error) &&
         node_reduce(node, all_nodes(node), values, count * sizeof *values, merge_maxima, error);
}

/* A dry run leaves out the replicas, which can have no faults of their own. If the rest is too much
 * for some node, it reads evenly spaced batches. */
static bool thin_out(struct team *team, struct slice *slice, struct error *error) {
  const uint64_t stored = input_header(slice->input)->stored, each = stored / team->base.size;
  const struct share share = team_share(&team->base, stored);
  struct error no_room;
  uint64_t too_large = each > 2 * SAMPLED_BATCHES * SHUFFLE_BATCH &&
                       (each > MOST_CHECKED || !check_room(each * CHECK_BYTES, &no_room));
  if (!team_take_maxima(&team->base, &too_large, 1, error))
    return false;
  slice->next = share.first;
  slice->end = share.end;
  slice->gap = too_large ? each / SAMPLED_BATCHES - SHUFFLE_BATCH : 0;
  return true;
}

static void write_report(const struct node *node, const struct slice *slice,
                         struct load_report *report) {
  *report = (struct load_report){""};
  FILE *stream = fmemopen(report->text, sizeof report->text - 1, "w");
  if (!stream)
    return;
  input_describe(slice->input, &node->params, stream);
  if (slice->gap > 0)
    fprintf(stream, "  Checked: only %.2g%% of it, since it is so large; a run checks it all\n",
            100.0 * SHUFFLE_BATCH / (double)(SHUFFLE_BATCH + slice->gap));
  fclose(stream);
}

bool load_input(struct node *node, bool only_check, struct load_report *report,
                struct error *error) {
  struct team team = {{node->rank, node->size, take_maxima}, node};
  struct plain_particle *buffer = allocate(SHUFFLE_BATCH, sizeof *buffer, error);
  struct input *input =
      buffer ? input_open_together(&node->params, &team.base, &node->warnings, error) : NULL;
  bool loaded = node_agree(node, input != NULL, error) &&
                node_agree(node, copies_check(input, &node->params, &team.base, error), error);
  if (loaded) {
    const struct share share = team_share(&team.base, input_header(input)->count);
    struct loader loader = {.supply = {.next_batch = next_batch},
                            .model = &node->model,
                            .slice = {input, share.first, share.end, 0, buffer, NULL}};
    struct setting setting;
    loaded = (!only_check || thin_out(&team, &loader.slice, error)) &&
             survey_input(node, loader.slice, &setting, &loader.grid, error) &&
             node_agree(node, load_setting(node, &setting, error), error) &&
             node_agree(node, prepare_floats(node, &loader, only_check, error), error);
    write_report(node, &loader.slice, report);
    share_out(&loader.grid, node->size);
    loaded =
        loaded && (only_check || distribute_particles(node, &loader.grid, &loader.supply, error));
    grid_free(&loader.grid);
    free(loader.slice.floats);
  }
  input_close(input);
  free(buffer);
  return loaded;
}
