#include "actors/layout/load.h"

#include "actors/layout/distribute.h"
#include "actors/layout/lifecycle.h"
#include "actors/layout/survey.h"
#include "actors/node/job.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/input/copies.h"
#include "sph/physics/assembly.h"
#include "sph/physics/modules.h"

/* What each node of a dry run checks: at most so many particles, or else a sample. */
static const uint64_t MOST_CHECKED = UINT64_C(1) << 25, SAMPLED_STRETCHES = 256;
static const uint64_t CHECK_BYTES = 32; /* for a particle's ID, and its place in a hash table */

/* The input is read in so many waves, unless that leaves the workers too little. Each is with its
 * cells before the next is read. */
static const uint64_t WAVES = 4;

struct loader {
  struct slice_reader reader;
  struct node *node;
  struct slice slice;
  struct grid grid;
  struct distribution *distribution; /* NULL in a dry run */
};

static void locate_batch(const struct grid *grid, const struct batch *batch, uint32_t *cells) {
  for (size_t first = 0; first < batch->count; first += GRID_WALKS) {
    const size_t count = min_whole(GRID_WALKS, batch->count - first);
    struct grid_query queries[GRID_WALKS];
    for (size_t k = 0; k < count; k++) {
      const struct plain_particle *p = &batch->particles[first + k];
      queries[k] = (struct grid_query){{p->position[0], p->position[1], p->position[2]},
                                       p->type == GAS_TYPE};
    }
    grid_locate(grid, queries, count, cells + first);
  }
}

static bool distribute_batch(struct slice_reader *reader, const struct batch *batch,
                             uint32_t worker, struct error *error) {
  (void)worker;
  const struct loader *loader = CONTAINER_OF(reader, struct loader, reader);
  const struct model *model = &loader->node->model;
  if (!loader->distribution)
    return true;
  struct lot *lot = lot_create(batch->count, error);
  if (!lot || !particles_reserve(model, &lot->particles, batch->count, error)) {
    lot_release(lot);
    return false;
  }
  locate_batch(&loader->grid, batch, lot->cells);
  for (size_t k = 0; k < batch->count; k++) {
    const struct particle particle = particle_from_plain(model, &batch->particles[k]);
    particles_put(model, &lot->particles, &particle,
                  batch->floats ? batch->floats + k * model->field_count : model->fields.initial);
  }
  return distribution_add(loader->distribution, lot, error);
}

static bool read_up_to(struct loader *loader, uint64_t end, struct error *error) {
  bool read = true;
  while (read && loader->slice.next < min_whole(end, loader->slice.end)) {
    slice_prepare(&loader->slice);
    read = slice_read(loader->node, &loader->slice, &loader->reader, error);
  }
  return read;
}

/* Only the model knows of these, so the survey has not seen them. A dry run reads them here. */
static bool prepare_floats(struct loader *loader, bool only_check, struct error *error) {
  const struct node *node = loader->node;
  bool any;
  if (!input_find_floats(loader->slice.input, &node->params, &node->model, &any, error))
    return false;
  loader->reader.floats = any ? node->model.field_count : 0;
  return !any || !only_check || read_up_to(loader, loader->slice.end, error);
}

static bool distribute_input(struct loader *loader, struct error *error) {
  struct node *node = loader->node;
  const struct slice *slice = &loader->slice;
  const uint64_t first = slice->next, wave = (slice->end - first) / WAVES + 1;
  loader->distribution = distribution_create(node, &loader->grid, error);
  for (bool more = true; more;) {
    const bool read = loader->distribution && read_up_to(loader, slice->next + wave, error);
    more = slice->next < slice->end;
    const double progress = more ? (double)(slice->next - first) / (double)(slice->end - first) : 1;
    if (!node_agree(node, read, error) || !distribution_exchange(loader->distribution, error) ||
        !distribution_gather(loader->distribution, progress, error) ||
        !node_any(node, &more, error))
      return false;
  }
  return true;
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
  modules_release(&node->model);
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

struct team_job {
  struct job job;
  struct input_job *work;
};

static bool run_part(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  struct input_job *work = CONTAINER_OF(job, struct team_job, job)->work;
  return work->run(work, part, error);
}

static bool run_parts(struct input_team *base, struct input_job *work, size_t parts,
                      struct error *error) {
  struct team_job job = {{TASK_INPUT, run_part}, work};
  return node_run_job(CONTAINER_OF(base, struct team, base)->node, &job.job, parts, error);
}

/* A dry run leaves out the replicas, which can have no faults of their own. If the rest is too much
 * for some node, it reads evenly spaced stretches. */
static bool thin_out(struct team *team, struct slice *slice, struct error *error) {
  const uint64_t stored = input_header(slice->input)->stored, each = stored / team->base.size;
  const struct share share = team_share(&team->base, stored);
  struct error no_room;
  uint64_t too_large = each > 2 * SAMPLED_STRETCHES * SLICE_STRETCH &&
                       (each > MOST_CHECKED || !check_room(each * CHECK_BYTES, &no_room));
  if (!team_take_maxima(&team->base, &too_large, 1, error))
    return false;
  slice->next = share.first;
  slice->end = share.end;
  slice->gap = too_large ? each / SAMPLED_STRETCHES - SLICE_STRETCH : 0;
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
            100.0 * SLICE_STRETCH / (double)(SLICE_STRETCH + slice->gap));
  fclose(stream);
}

static bool read_input(struct loader *loader, struct team *team, bool only_check,
                       struct load_report *report, struct error *error) {
  struct node *node = loader->node;
  struct slice *slice = &loader->slice;
  const struct share share = team_share(&team->base, input_header(slice->input)->count);
  slice->next = share.first;
  slice->end = share.end;
  struct setting setting;
  const bool ready = (!only_check || thin_out(team, slice, error)) &&
                     survey_input(node, *slice, &setting, &loader->grid, error) &&
                     node_agree(node, load_setting(node, &setting, error), error) &&
                     node_agree(node, prepare_floats(loader, only_check, error), error);
  write_report(node, slice, report);
  share_out(&loader->grid, node->size);
  return ready && (only_check || distribute_input(loader, error));
}

bool load_input(struct node *node, bool only_check, struct load_report *report,
                struct error *error) {
  struct team team = {{node->rank, node->size, take_maxima, run_parts}, node};
  struct input *input = input_open_together(&node->params, &team.base, &node->warnings, error);
  struct loader loader = {{.take = distribute_batch}, node, .slice = {input, .team = &team.base}};
  bool loaded = node_agree(node, input != NULL, error) &&
                node_agree(node, copies_check(input, &team.base, error), error) &&
                read_input(&loader, &team, only_check, report, error);
  input_close(input); /* first, so that the cells can have its memory */
  loaded = loaded && (only_check || distribution_finish(loader.distribution, error));
  distribution_destroy(loader.distribution);
  grid_free(&loader.grid);
  return loaded;
}
