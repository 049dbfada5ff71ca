/* Where gas becomes a sink. */
#include "sph/modules/sinks/sinks.h"
#include "sph/physics/eos.h"

#include <stdlib.h>

/* No sink is made within so many accretion radii of another. */
static const double CLEARANCE = 5;

struct search {
  struct cell_pass pass;
  const struct sinks *sinks;
  const struct model *model;
  double least_density;
};

/* A key's physical density, now. */
static double comoving_density(const struct model *model, double density) {
  for (uint32_t axis = 0; axis < model->setting.dimension; axis++)
    density /= comoving_length(model, 1);
  return density / model->setting.scales.mass;
}

static bool is_forced(const struct sinks *self, const struct model *model,
                      const struct particle *p) {
  return self->forcing_density > 0 &&
         particle_density(model, p, p->support) > comoving_density(model, self->forcing_density);
}

static bool is_clear_of(const struct sinks *self, const double a[3], const double b[3]) {
  double offset[3];
  return sinks_offset(self, a, b, offset) > CLEARANCE * self->radius;
}

static bool is_clear_of_sinks(const struct sinks *self, const struct particle *p) {
  for (size_t s = 0; s < self->bodies.count; s++)
    if (!is_clear_of(self, self->bodies.items[s].position, p->position))
      return false;
  return true;
}

static bool has_stepped(const struct cell_pass *pass, const struct summary *summary) {
  return summary->bounds.since == ((const struct search *)pass)->sinks->now;
}

static bool find_densest(const struct cell_pass *pass, struct cell_visit *visit,
                         struct error *error) {
  const struct search *search = (const struct search *)pass;
  const struct cell *cell = visit->cell;
  const tick_t now = search->sinks->now;
  double greatest = search->least_density;
  uint32_t densest = UINT32_MAX;
  for (uint32_t index = 0; index < cell->node_count; index++) {
    const struct tree_node *leaf = &cell->nodes[index];
    if (!span_is_leaf(leaf->span, index) || leaf->bounds.since != now)
      continue;
    for (uint32_t i = leaf->span.first; i < leaf->span.first + leaf->span.count; i++) {
      const struct particle *p = &cell->particles.items[i];
      const double density = particle_density(search->model, p, p->support);
      if (p->start == now && density > greatest && is_clear_of_sinks(search->sinks, p)) {
        greatest = density;
        densest = i;
      }
    }
  }
  return densest == UINT32_MAX || visit_find(visit, search->model, densest, error);
}

static bool is_densest_nearby(const struct search *search, const struct particle_copies *seeds,
                              size_t own) {
  const struct particle *p = &seeds->items[own].particle;
  const double density = particle_density(search->model, p, p->support);
  for (size_t k = 0; k < seeds->count; k++) {
    const struct particle *other = &seeds->items[k].particle;
    const double excess = particle_density(search->model, other, other->support) - density;
    if ((excess > 0 || (excess == 0 && k < own)) &&
        !is_clear_of(search->sinks, p->position, other->position))
      return false;
  }
  return true;
}

bool creation_find_seeds(const struct sinks *self, struct whole_run *run,
                         struct particle_copies *seeds, struct error *error) {
  const struct model *model = run->model;
  struct particle_copies densest = {0};
  struct search search = {
      {.of_kind[KIND_GAS] = true, .wants = has_stepped, .visit = find_densest, .found = &densest},
      self,
      model,
      comoving_density(model, self->creation_density)};
  bool found = run->pass(run, &search.pass, error);
  for (size_t k = 0; found && k < densest.count; k++) {
    const struct particle *p = &densest.items[k].particle;
    const bool may_collapse = p->growth + model->epoch.expansion <= 0 || is_forced(self, model, p);
    if (p->support <= self->radius && may_collapse && is_densest_nearby(&search, &densest, k))
      found = ARRAY_APPEND(seeds, densest.items[k], error);
  }
  free(densest.items);
  return found;
}

/* Gas that is not ideal has an energy only to stand for its pressure. */
static double thermal_energy(const struct model *model, const struct particle *p) {
  const float energy = predict_energy(model, p, since_start(model, p, model->epoch.now).drift);
  return model->eos.kind == EOS_IDEAL ? energy : 1.5 * pressure_per_density(model, energy);
}

static bool is_bound(const struct sinks *self, const struct model *model,
                     const struct group *group) {
  double thermal = 0, kinetic = 0, about_axis[3] = {0};
  for (const struct member *member = group->items; member < group->items + group->count; member++) {
    const struct body body = body_seen_from(self, &member->body, &group->items->body);
    const double *x = body.position;
    double orbit[3];
    cross_product(x, body.velocity, orbit);
    thermal += body.mass * thermal_energy(model, &member->copy->particle);
    kinetic += body.mass * dot_product(body.velocity, body.velocity) / 2;
    for (size_t axis = 0; axis < 3; axis++) {
      const double a = x[(axis + 1) % 3], b = x[(axis + 2) % 3], squared_arm = a * a + b * b;
      if (squared_arm > 0)
        about_axis[axis] += body.mass * orbit[axis] * orbit[axis] / (2 * squared_arm);
    }
  }
  const double rotational = sqrt(dot_product(about_axis, about_axis));
  const double binding = group_binding_energy(self, model, group, true);
  return thermal <= binding / 2 && thermal + max_double(rotational, kinetic) <= binding;
}

/* Gives the others the seed's step. Says whether they were all active already. */
static bool wake_others(const struct group *group, tick_t now) {
  bool all_active = true;
  for (size_t k = 1; k < group->count; k++)
    all_active &= group->items[k].copy->particle.start == now;
  for (size_t k = 1; !all_active && k < group->count; k++)
    shorten_step(group->items[k].copy, group->items->copy->particle.bin);
  return all_active;
}

/* By the tree alone: a slope from a sink or a potential does not keep a clump from collapsing. */
static bool is_deepest(const struct model *model, const struct group *group) {
  for (size_t k = 1; model->gravity.self && k < group->count; k++)
    if (gravity_found(model, group->items[k].copy->fields, GRAVITY_POTENTIAL) <
        gravity_found(model, group->items->copy->fields, GRAVITY_POTENTIAL))
      return false;
  return true;
}

void creation_try(const struct sinks *self, const struct model *model, const struct group *group) {
  const bool forced = is_forced(self, model, &group->items->copy->particle);
  if (!forced && !is_bound(self, model, group))
    return;
  const bool all_active = wake_others(group, self->now);
  if (all_active && (forced || is_deepest(model, group)))
    group_coalesce(self, model, group);
}
