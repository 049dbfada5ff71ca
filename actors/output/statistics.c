#include "actors/output/statistics.h"

#include "actors/cell/jobs.h"
#include "actors/node/reduce.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"
#include "sph/physics/common_fields.h"
#include "sph/physics/energies.h"
#include "sph/physics/modules.h"

#include <stdlib.h>
#include <string.h>

enum {
  TOTALS = sizeof(struct totals) / sizeof(double)
};

union any_totals {
  struct totals named;
  double listed[TOTALS];
};

struct summing {
  struct cell_job job;
  tick_t tick;
  union any_totals *cells; /* of this node */
};

static double cross(const double x[3], const double v[3], size_t axis) {
  const size_t a = (axis + 1) % 3, b = (axis + 2) % 3;
  return x[a] * v[b] - x[b] * v[a];
}

double totals_booked(const struct totals *totals, const struct model *model, enum booking booking) {
  double sum = 0;
  for (size_t k = 0; k < model->column_count; k++)
    if (model->columns[k].about->booking == booking)
      sum += totals->of_modules[k];
  return sum;
}

double totals_spin(const struct totals *totals, const struct model *model, size_t axis) {
  const double of_centre = cross(totals->moment, totals->momentum, axis) / totals->mass;
  return totals->angular_momentum[axis] - of_centre +
         totals_booked(totals, model, (enum booking)(BOOKED_AS_SPIN_X + axis));
}

static void add_motion(struct totals *sum, const struct plain_particle *plain) {
  const double *x = plain->position, *v = plain->velocity;
  for (size_t k = 0; k < 3; k++) {
    sum->kinetic += plain->mass * v[k] * v[k] / 2;
    sum->moment[k] += plain->mass * x[k];
    sum->momentum[k] += plain->mass * v[k];
    sum->angular_momentum[k] += plain->mass * cross(x, v, k);
  }
}

/* The part of a particle's rates that is the modules', as a power in the viscous loss's units. They
 * book it themselves, so it must not pass for the viscosity's. */
static double power_of_modules(const struct model *model, const struct plain_particle *plain,
                               const float *fields) {
  const struct plain_units *units = &model->epoch.units;
  struct module_particle particle = {.state = *plain, .time = model_time(model, model->epoch.now)};
  const struct rates rates = modules_rates(model, &particle, fields);
  double power = rates.heating * units->time / units->energy;
  for (size_t axis = 0; axis < 3; axis++)
    power += plain->velocity[axis] / units->speed * rates.acceleration[axis] / units->acceleration;
  return power * units->speed * units->speed / model->epoch.expansion;
}

static bool sum_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  (void)error;
  const struct summing *summing = CONTAINER_OF(job, struct summing, job);
  const struct node *node = actor->node;
  const struct particles *particles = &actor->cell.particles;
  const struct model *model = &node->model;
  struct totals sum = {0};
  for (size_t i = 0; i < particles->count; i++) {
    const struct particle *p = &particles->items[i];
    particle_fetch_ahead(p);
    const float *fields = particles_fields(model, particles, i);
    struct plain_particle plain = particle_to_plain(model, p, summing->tick);
    float predicted[MOST_FIELDS];
    if (model->modules.count > 0) {
      fields = memcpy(predicted, fields, model->field_count * sizeof *fields);
      modules_predict(model, p, summing->tick, &plain, predicted);
    }
    particle_add_gravity(model, p, fields, summing->tick, &plain);
    sum.potential += plain.mass * plain.potential_energy;
    sum.mass += plain.mass;
    sum.mass_of_type[p->type] += plain.mass;
    add_motion(&sum, &plain);
    if (model->column_count > 0) {
      struct module_particle particle = {.state = plain, .time = model_time(model, summing->tick)};
      modules_add_terms(model, &particle, fields, sum.of_modules);
    }
    if (p->type != GAS_TYPE)
      continue;
    sum.internal += plain.mass * plain.energy;
    if (model->epoch.expansion != 0 && !model->gravity.external)
      sum.viscous_loss += plain.mass * (particle_viscous_loss(model, p, fields) +
                                        power_of_modules(model, &plain, fields));
    sum.at_floor += p->energy < 1.001F * model->energy_floor;
    if (node->params.statistics.format == STATISTICS_SWIFT)
      sum.entropy += plain.mass * field_value(FIELD_ENTROPIES, &plain, 0, node->params.sph.gamma);
  }
  summing->cells[cell_actor_place(actor)].named = sum;
  return true;
}

bool statistics_sum(struct node *node, tick_t tick, struct totals *totals, struct error *error) {
  const size_t count = node->directory.own.count;
  struct summing summing = {
      {TASK_OUTPUT, sum_cell}, tick, allocate(count, sizeof *summing.cells, error)};
  union any_totals all;
  const bool summed =
      summing.cells && node_for_each_cell(node, &summing.job, error) &&
      node_sum_rows(node, (const double *)summing.cells, count, TOTALS, all.listed, error);
  free(summing.cells);
  if (!summed)
    return false;
  *totals = all.named;
  energies_make_physical(&node->model, &node->params, tick, &totals->potential, &totals->internal);
  return true;
}
