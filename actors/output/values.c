#include "actors/output/values.h"

#include "actors/cell/jobs.h"
#include "actors/output/snapshot_job.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <stdlib.h>

void dataset_values_free(struct dataset_values *values) {
  free(values->ids);
  free(values->items);
  *values = (struct dataset_values){0};
}

static int compare_ids(const void *first, const void *second) {
  const uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
  return (a > b) - (a < b);
}

bool values_list_ids(struct dataset_values *values, const struct node *node, uint32_t type,
                     struct error *error) {
  const struct cell_index *own = &node->directory.own;
  size_t most = 0;
  for (size_t place = 0; place < own->count; place++)
    most += own->items[place].summary.count;
  *values = (struct dataset_values){.ids = allocate(most, sizeof *values->ids, error)};
  if (!values->ids)
    return false;
  for (size_t place = 0; place < own->count; place++) {
    const struct particles *particles = &own_cell(node, place)->cell.particles;
    for (size_t i = 0; i < particles->count; i++)
      if (particles->items[i].type == type)
        values->ids[values->count++] = particles->items[i].id;
  }
  qsort(values->ids, values->count, sizeof *values->ids, compare_ids);
  return true;
}

size_t values_place(const struct dataset_values *values, uint64_t id) {
  const uint64_t *found = bsearch(&id, values->ids, values->count, sizeof id, compare_ids);
  return (size_t)(found - values->ids);
}

struct reading {
  struct cell_job job;
  struct snapshot_job snapshot;
  uint32_t type;
  const struct dataset *dataset;
  const struct dataset_values *values;
};

static bool read_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  const struct reading *self = CONTAINER_OF(job, struct reading, job);
  (void)error;
  struct row_walk walk;
  row_walk_begin(&walk, &self->snapshot, cell_actor_place(actor), self->type);
  while (row_walk_next(&walk))
    for (size_t i = 0; i < walk.rows.count; i++) {
      const float *floats = walk.fields + i * actor->node->model.field_count;
      double *row = self->values->items +
                    values_place(self->values, walk.particles[i].id) * self->values->width;
      for (uint32_t k = 0; k < self->values->width; k++)
        row[k] = dataset_get(self->dataset, &walk.particles[i], floats, k);
    }
  return true;
}

bool values_read(struct dataset_values *values, struct node *node, tick_t tick, uint32_t type,
                 const struct dataset *dataset, struct error *error) {
  if (!values_list_ids(values, node, type, error))
    return false;
  values->width = dataset->common == FIELD_IDS ? 0 : field_width(dataset->about);
  values->items = allocate(values->count * values->width, sizeof *values->items, error);
  struct reading reading = {.job = {TASK_OUTPUT, read_cell},
                            .snapshot = {.node = node,
                                         .tick = tick,
                                         .without_potentials = dataset->common != FIELD_POTENTIALS},
                            .type = type,
                            .dataset = dataset,
                            .values = values};
  const bool read = values->items && snapshot_prepare(&reading.snapshot, error) &&
                    node_for_each_cell(node, &reading.job, error);
  snapshot_release(&reading.snapshot);
  if (!read)
    dataset_values_free(values);
  return read;
}
