#include "actors/output/snapshot_job.h"

#include "actors/cell/jobs.h"
#include "actors/cell/round.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/physics/energies.h"
#include "sph/physics/gravity_step.h"
#include "sph/physics/modules.h"

#include <stdlib.h>
#include <string.h>

struct measuring {
  struct cell_job job;
  const struct snapshot_job *snapshot;
  atomic_bool is_within_steps; /* of some particles whose potentials are written */
};

static bool writes_potentials(const struct snapshot_job *job, uint32_t type) {
  return job->node->gravity && !job->without_potentials &&
         selection_includes(job->header.selection, common_fields[FIELD_POTENTIALS].dataset, type,
                            true);
}

static bool measure_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  (void)error;
  struct measuring *measuring = CONTAINER_OF(job, struct measuring, job);
  const struct snapshot_job *snapshot = measuring->snapshot;
  const struct node *node = snapshot->node;
  struct snapshot_cell *measured = &snapshot->own[cell_actor_place(actor)];
  /* Mass may have gone from the tree to a type that is not in it, after the last walk. */
  const bool may_have_left = node->model.gravity.untreed_types != 0 && snapshot->tick > 0;
  struct box box = box_empty();
  bool has_moved[PARTICLE_TYPES] = {false};
  for (size_t i = 0; i < actor->cell.particles.count; i++) {
    const struct particle *p = &actor->cell.particles.items[i];
    particle_fetch_ahead(p);
    box_add(&box, particle_to_plain(&node->model, p, snapshot->tick).position);
    measured->count[p->type]++;
    has_moved[p->type] |= may_have_left || gravity_start(p) != snapshot->tick;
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
static bool renew_potentials(struct snapshot_job *job, bool is_within_steps, struct error *error) {
  struct node *node = job->node;
  if (!node->gravity || job->without_potentials)
    return true;
  if (!node_any(node, &is_within_steps, error))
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
         round_find_potentials(node, job->tick, job->potentials, error);
}

bool snapshot_prepare(struct snapshot_job *job, struct error *error) {
  struct measuring measuring = {{TASK_OUTPUT, measure_cell}, job, false};
  const tick_t common_step = directory_next(&job->node->directory) - job->node->round.now;
  job->common_step = (double)common_step * job->node->model.setting.tick;
  job->own = allocate(job->node->directory.own.count, sizeof *job->own, error);
  return job->own && node_for_each_cell(job->node, &measuring.job, error) &&
         renew_potentials(job, measuring.is_within_steps, error);
}

void snapshot_release(struct snapshot_job *job) {
  for (size_t place = 0; job->potentials && place < job->node->directory.own.count; place++)
    free(job->potentials[place]);
  free(job->potentials);
  free(job->own);
}

void row_walk_begin(struct row_walk *walk, const struct snapshot_job *job, size_t place,
                    uint32_t type) {
  walk->job = job;
  walk->place = place;
  walk->next = 0;
  walk->rows.type = type;
}

bool row_walk_next(struct row_walk *walk) {
  const struct snapshot_job *job = walk->job;
  const struct node *node = job->node;
  const struct model *model = &node->model;
  const struct particles *particles = &own_cell(node, walk->place)->cell.particles;
  const float *potentials = job->potentials ? job->potentials[walk->place] : NULL;
  size_t count = 0, i = walk->next;
  for (; i < particles->count && count < SLICE_ROWS; i++) {
    particle_fetch_ahead(&particles->items[i]);
    if (particles->items[i].type != walk->rows.type)
      continue;
    struct particle p = particles->items[i];
    struct plain_particle *plain = &walk->particles[count];
    float *fields = walk->fields + count++ * model->field_count;
    *plain = particle_to_plain(model, &p, job->tick);
    memcpy(fields, particles_fields(model, particles, i), model->field_count * sizeof *fields);
    modules_predict(model, &p, job->tick, plain, fields);
    if (potentials) {
      particle_advance(model, &p, job->tick);
      p.gravity_bin = 0;
      fields[model->first_gravity_field + GRAVITY_POTENTIAL] = potentials[i];
    }
    particle_add_gravity(model, &p, fields, job->tick, plain);
    if (!model->individual_steps)
      plain->time_step = job->common_step;
  }
  walk->next = i;
  walk->rows = (struct particle_rows){walk->rows.type, walk->particles, walk->fields, count};
  return count > 0;
}

void snapshot_take_cell(const struct snapshot_job *job, size_t place, struct batch_of_rows *batch) {
  struct row_walk walk;
  for (row_walk_begin(&walk, job, place, batch->columns.type); row_walk_next(&walk);)
    batch_take(batch, &walk.rows);
}
