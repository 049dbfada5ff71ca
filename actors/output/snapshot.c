#include "actors/output/snapshot.h"

#include "actors/cell/cell_actor.h"
#include "actors/cell/jobs.h"
#include "actors/gravity/gravity.h"
#include "actors/node/reduce.h"
#include "actors/output/shared_file.h"
#include "runtime/base/container.h"
#include "sph/base/files.h"
#include "sph/base/memory.h"
#include "sph/snapshot/fields.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct measuring {
  struct cell_job job;
  const struct snapshot_job *snapshot;
  atomic_bool is_within_steps; /* of some particles whose potentials are written */
};

static bool writes_potentials(const struct snapshot_job *job, uint32_t type) {
  return job->node->gravity && !job->after_failure &&
         selection_includes(job->header.selection, snapshot_fields[FIELD_POTENTIALS].name, type,
                            true);
}

static bool measure_cell(struct cell_job *job, uint32_t id, struct cell *cell,
                         struct error *error) {
  (void)error;
  struct measuring *measuring = CONTAINER_OF(job, struct measuring, job);
  const struct snapshot_job *snapshot = measuring->snapshot;
  const struct node *node = snapshot->node;
  struct snapshot_cell *measured = &snapshot->own[cell_actor_place(node->slots[id].cell)];
  struct box box = box_empty();
  bool has_moved[PARTICLE_TYPES] = {false};
  for (size_t i = 0; i < cell->particles.count; i++) {
    const struct particle *p = &cell->particles.items[i];
    box_add(&box, particle_to_plain(&node->model, p, snapshot->tick).position);
    measured->count[p->type]++;
    has_moved[p->type] |= p->start != snapshot->tick;
  }
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    if (has_moved[type] && writes_potentials(snapshot, type))
      measuring->is_within_steps = true;
  measured->file = node->params.snapshots.distributed ? node->rank : 0;
  memcpy(measured->low, box.low, sizeof box.low);
  memcpy(measured->high, box.high, sizeof box.high);
  return true;
}

/* A particle's stored potential misses how the others have moved since its step began. */
static bool renew_potentials(struct snapshot_job *job, uint64_t is_within_steps,
                             struct error *error) {
  struct node *node = job->node;
  if (!node->gravity)
    return true;
  if (!node_reduce(node, all_nodes(node), &is_within_steps, sizeof is_within_steps, merge_maxima,
                   error))
    return false;
  if (!is_within_steps)
    return true;
  const struct cell_index *own = &node->directory.own;
  job->potentials = allocate(own->count, sizeof *job->potentials, error);
  bool has_room = job->potentials != NULL;
  for (size_t place = 0; has_room && place < own->count; place++) {
    job->potentials[place] = allocate(own->items[place].summary.count, sizeof(float), error);
    has_room = job->potentials[place] != NULL;
  }
  return node_agree(node, has_room, error) &&
         gravity_find_potentials(node->gravity, job->tick, job->potentials, error);
}

struct packet *snapshot_pack(const struct snapshot_job *job, uint32_t id, uint32_t type,
                             size_t count, struct error *error) {
  const struct node *node = job->node;
  const struct model *model = &node->model;
  const struct particles *particles = &node->slots[id].cell->cell.particles;
  const size_t fields_size = model->field_count * sizeof(float);
  struct fault fault;
  struct packet *packet =
      packet_create(count * (sizeof(struct plain_particle) + fields_size), &fault);
  if (!packet) {
    error_from_fault(error, &fault);
    return NULL;
  }

  struct plain_particle *gas = (struct plain_particle *)packet->bytes;
  float *fields = (float *)(gas + count);
  const float *potentials =
      job->potentials ? job->potentials[cell_actor_place(node->slots[id].cell)] : NULL;
  const tick_t common_step = directory_next(&node->directory) - node->round.now;
  for (size_t i = 0; i < particles->count; i++) {
    if (particles->items[i].type != type)
      continue;
    struct particle p = particles->items[i];
    *gas = particle_to_plain(model, &p, job->tick);
    memcpy(fields, particles_fields(model, particles, i), fields_size);
    if (potentials) {
      particle_advance(model, &p, job->tick);
      fields[gravity_fields_start(model) + GRAVITY_POTENTIAL] = potentials[i];
    }
    particle_add_gravity(model, &p, fields, job->tick, gas);
    if (!model->individual_steps)
      gas->time_step = (double)common_step * model->setting.tick;
    gas++;
    fields += model->field_count;
  }
  return packet;
}

struct gas_rows snapshot_rows(const struct packet *packet, uint32_t type, size_t count) {
  const struct plain_particle *gas = (const struct plain_particle *)packet->bytes;
  return (struct gas_rows){type, gas, (const float *)(gas + count), count};
}

/* What every file's header says of all files. */
struct run_totals {
  struct cell_outline outline;
  uint64_t total[PARTICLE_TYPES];
};

static void merge_run_totals(void *value, const void *other_value, size_t size) {
  (void)size;
  struct run_totals *totals = value;
  const struct run_totals *other = other_value;
  cell_outline_merge(&totals->outline, &other->outline);
  merge_sums(totals->total, other->total, sizeof totals->total);
}

static bool complete_header(struct snapshot_job *job, struct error *error) {
  struct node *node = job->node;
  struct snapshot_header *header = &job->header;
  header->params = &node->params;
  header->model = &node->model;
  header->dimension = node->model.setting.dimension;
  memcpy(header->box, node->model.setting.box, sizeof header->box);
  header->files = node->params.snapshots.distributed ? node->size : 1;
  header->cells = job->own;
  header->cell_count = node->directory.own.count;

  struct run_totals totals = {.outline = header_outline(header)};
  for (size_t k = 0; k < header->cell_count; k++)
    merge_sums(totals.total, job->own[k].count, sizeof totals.total);
  if (!node_reduce(node, all_nodes(node), &totals, sizeof totals, merge_run_totals, error))
    return false;
  header->outline = totals.outline;
  memcpy(header->total, totals.total, sizeof totals.total);
  return true;
}

static bool append_cell(const struct snapshot_job *job, size_t place,
                        struct snapshot_writer *writer, struct error *error) {
  bool appended = true;
  for (uint32_t type = 0; appended && type < PARTICLE_TYPES; type++) {
    const size_t count = job->own[place].count[type];
    if (count == 0)
      continue;
    struct packet *packet =
        snapshot_pack(job, job->node->directory.own.items[place].cell, type, count, error);
    appended = packet && snapshot_append_rows(writer, snapshot_rows(packet, type, count), error);
    free(packet);
  }
  return appended;
}

static bool write_own_file(const struct snapshot_job *job, const char *path, struct error *error) {
  struct snapshot_writer *writer = snapshot_begin(path, &job->header, job->node->rank, error);
  bool written = writer != NULL;
  for (size_t k = 0; written && k < job->header.cell_count; k++)
    written = append_cell(job, k, writer, error);
  if (written)
    return snapshot_finish(writer, error);
  snapshot_abandon(writer);
  return false;
}

/* The single file, or the one that joins the parts. */
static bool write_common_file(struct snapshot_job *job, struct error *error) {
  const struct params *params = &job->node->params;
  bool shared =
      job->node->size > 1 && (params->snapshots.distributed || params->snapshots.compression == 0);
  return (!shared || shared_file_write(job, &shared, error)) &&
         (shared || snapshot_funnel(job, error));
}

static bool write_files(struct snapshot_job *job, struct error *error) {
  struct node *node = job->node;
  if (!node->params.snapshots.distributed)
    return node->size > 1 ? write_common_file(job, error)
                          : node_agree(node, write_own_file(job, job->path, error), error);

  struct path part = {""};
  const bool own = snapshot_part_path(job->path, node->rank, part.text, sizeof part.text, error) &&
                   write_own_file(job, part.text, error);
  if (node_agree(node, own, error) && write_common_file(job, error))
    return true;
  if (own)
    unlink(part.text);
  return false;
}

bool snapshot_write(struct snapshot_job *job, struct error *error) {
  struct measuring measuring = {{TASK_OUTPUT, measure_cell}, job, false};
  job->own = allocate(job->node->directory.own.count, sizeof *job->own, error);
  const bool written = job->own && node_for_each_cell(job->node, &measuring.job, error) &&
                       renew_potentials(job, measuring.is_within_steps, error) &&
                       complete_header(job, error) && write_files(job, error);
  for (size_t place = 0; job->potentials && place < job->node->directory.own.count; place++)
    free(job->potentials[place]);
  free(job->potentials);
  free(job->own);
  return written;
}
