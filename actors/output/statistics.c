#include "actors/cell/jobs.h"
#include "actors/output/output.h"
#include "runtime/container.h"
#include "sph/memory.h"

#include <stdlib.h>

struct summing {
  struct cell_job job;
  const struct model *model;
  tick_t tick;
  struct totals *cells;
};

static bool sum_cell(struct cell_job *job, uint32_t id, struct cell *cell, struct error *error) {
  (void)error;
  const struct summing *summing = CONTAINER_OF(job, struct summing, job);
  struct totals sum = {0};
  for (size_t i = 0; i < cell->particles.count; i++) {
    particle_fetch_ahead(&cell->particles.items[i]);
    const struct gas_particle gas =
        particle_to_gas(summing->model, &cell->particles.items[i], summing->tick);
    const double *x = gas.position;
    const double *v = gas.velocity;
    sum.mass += gas.mass;
    sum.internal += gas.mass * gas.energy;
    for (size_t k = 0; k < 3; k++) {
      const size_t a = (k + 1) % 3, b = (k + 2) % 3;
      sum.kinetic += gas.mass * v[k] * v[k] / 2;
      sum.momentum[k] += gas.mass * v[k];
      sum.angular_momentum[k] += gas.mass * (x[a] * v[b] - x[b] * v[a]);
    }
  }
  summing->cells[id] = sum;
  return true;
}

/* Summed in the order of the cells, wherever they are, so that the bits are always the same. */
bool output_totals(struct node *node, tick_t tick, struct totals *totals, struct error *error) {
  struct totals *cells = allocate(node->directory.count, sizeof *cells, error);
  struct summing summing = {{TASK_OUTPUT, sum_cell}, &node->model, tick, cells};
  const bool summed = cells && node_for_each_cell(node, &summing.job, error) &&
                      node_share_by_cell(node, cells, sizeof *cells, error);
  *totals = (struct totals){0};
  for (uint32_t id = 0; summed && id < node->directory.count; id++) {
    totals->mass += cells[id].mass;
    totals->kinetic += cells[id].kinetic;
    totals->internal += cells[id].internal;
    for (size_t k = 0; k < 3; k++) {
      totals->momentum[k] += cells[id].momentum[k];
      totals->angular_momentum[k] += cells[id].angular_momentum[k];
    }
  }
  free(cells);
  return summed;
}
