/* After a step: which gas and which sinks go into which sink. All is judged by the sinks' state
 * before any of it, so the order cannot matter. */
#include "sph/modules/sinks/sinks.h"

#include <stdlib.h>

/* Within this share of the accretion radius, gas need not be bound. */
static const double CORE = 0.8;
static const size_t NO_SINK = SIZE_MAX;

struct swallowing {
  struct cell_pass pass;
  struct sinks *sinks;
  const struct model *model;
  struct particle_copies seeds;
  struct ARRAY_OF(struct body) centres; /* the sinks, and then the seeds */
  struct particle_copies nearby;        /* the gas within an accretion radius of those */
  struct group *groups;                 /* one for each centre */
  size_t *survivors;                    /* for each sink, that which it merges into, or itself */
  uint8_t bin;                          /* that all sinks will take */
};

static bool is_near(const struct swallowing *self, const struct box *box) {
  return bodies_are_near(self->sinks, self->centres.items, self->centres.count, self->sinks->radius,
                         box);
}

static bool is_near_cell(const struct cell_pass *pass, const struct summary *summary) {
  const struct swallowing *self = (const struct swallowing *)pass;
  const struct box box = moving_box_at(self->model, &summary->bounds, self->sinks->now);
  return is_near(self, &box);
}

static bool find_near(const struct swallowing *self, struct cell_visit *visit,
                      const struct body *centre, uint64_t *found, struct error *error) {
  const struct sinks *sinks = self->sinks;
  const struct cell *cell = visit->cell;
  for (uint32_t index = 0; index < cell->node_count;) {
    const struct tree_node *node = &cell->nodes[index];
    const struct box box = moving_box_at(self->model, &node->bounds, sinks->now);
    const bool is_reached = bodies_are_near(sinks, centre, 1, sinks->radius, &box);
    for (uint32_t k = 0; is_reached && span_is_leaf(node->span, index) && k < node->span.count;
         k++) {
      const uint32_t i = node->span.first + k;
      double position[3], offset[3];
      particle_position_at(self->model, &cell->particles.items[i], sinks->now, position);
      if (found[index] >> k & 1 ||
          sinks_offset(sinks, centre->position, position, offset) > sinks->radius)
        continue;
      found[index] |= (uint64_t)1 << k;
      if (!visit_find(visit, self->model, i, error))
        return false;
    }
    index = is_reached ? index + 1 : node->span.skip;
  }
  return true;
}

static bool find_nearby(const struct cell_pass *pass, struct cell_visit *visit,
                        struct error *error) {
  const struct swallowing *self = (const struct swallowing *)pass;
  uint64_t *found = allocate(visit->cell->node_count, sizeof *found, error); /* masks, by leaf */
  bool searched = found != NULL;
  for (size_t k = 0; searched && k < self->centres.count; k++)
    searched = find_near(self, visit, &self->centres.items[k], found, error);
  free(found);
  return searched;
}

static size_t nearest_sink(const struct sinks *self, size_t own, double limit) {
  const struct body *bodies = self->bodies.items;
  size_t nearest = NO_SINK;
  for (size_t s = 0; s < self->bodies.count; s++) {
    double offset[3];
    const double distance = sinks_offset(self, bodies[own].position, bodies[s].position, offset);
    if (s != own && distance < limit) {
      limit = distance;
      nearest = s;
    }
  }
  return nearest;
}

/* Of two that are as old, the heavier. */
static bool outlives(const struct sinks *self, size_t a, size_t b) {
  const size_t birth = self->first_field + SINK_BIRTH;
  const float lead = self->copies.items[b].fields[birth] - self->copies.items[a].fields[birth];
  const double excess = self->bodies.items[a].mass - self->bodies.items[b].mass;
  return lead != 0 ? lead > 0 : excess != 0 ? excess > 0 : a < b;
}

static size_t survivor_of(const struct sinks *self, const struct model *model, size_t own) {
  if (self->merge_radius == 0 || self->copies.items[own].particle.start != self->now)
    return own;
  const double radius = comoving_length(model, self->merge_radius);
  const size_t other = nearest_sink(self, own, radius);
  if (other == NO_SINK || nearest_sink(self, other, radius) != own || outlives(self, own, other))
    return own;
  const struct body *partner = &self->bodies.items[other];
  const struct body body = body_seen_from(self, &self->bodies.items[own], partner);
  const double support = self->support / model->epoch.scale_factor;
  const double depth = self->gravity * (body.mass + partner->mass) *
                       softened_depth(sqrt(dot_product(body.position, body.position)), support);
  return dot_product(body.velocity, body.velocity) / 2 < depth ? other : own;
}

/* Of the sinks that would take it, the one that binds it most. */
static size_t captor_of(struct swallowing *self, const struct member *gas) {
  const struct sinks *sinks = self->sinks;
  size_t captor = NO_SINK;
  double least_energy = INFINITY;
  for (size_t s = 0; s < sinks->bodies.count; s++) {
    double offset[3];
    const double distance =
        sinks_offset(sinks, sinks->bodies.items[s].position, gas->body.position, offset);
    if (distance > sinks->radius)
      continue;
    const struct body body = body_seen_from(sinks, &gas->body, &sinks->bodies.items[s]);
    self->bin = (uint8_t)min_whole(self->bin, gas->copy->particle.bin);
    const double gravity = sinks->gravity * sinks->bodies.items[s].mass;
    const double energy =
        dot_product(body.velocity, body.velocity) / 2 - gravity / max_double(distance, DBL_MIN);
    double orbit[3];
    cross_product(body.position, body.velocity, orbit);
    const bool stays_within = energy < 0 && dot_product(orbit, orbit) < gravity * sinks->radius;
    if ((distance < CORE * sinks->radius || stays_within) && energy < least_energy) {
      least_energy = energy;
      captor = s;
    }
  }
  return captor;
}

static bool group_sinks(struct swallowing *self, struct error *error) {
  const struct sinks *sinks = self->sinks;
  for (size_t s = 0; s < sinks->copies.count; s++) {
    const struct member own = {&sinks->copies.items[s], sinks->bodies.items[s]};
    self->survivors[s] = survivor_of(sinks, self->model, s);
    if (self->survivors[s] == s && !ARRAY_APPEND(&self->groups[s], own, error))
      return false;
  }
  for (size_t s = 0; s < sinks->copies.count; s++) {
    const struct member own = {&sinks->copies.items[s], sinks->bodies.items[s]};
    if (self->survivors[s] != s && !ARRAY_APPEND(&self->groups[self->survivors[s]], own, error))
      return false;
  }
  return true;
}

static bool group_round_seed(struct swallowing *self, const struct member *gas, size_t seed,
                             struct error *error) {
  const size_t centre = self->sinks->bodies.count + seed;
  const struct particle *p = &self->seeds.items[seed].particle;
  struct group *group = &self->groups[centre];
  double offset[3];
  if (sinks_offset(self->sinks, p->position, gas->body.position, offset) >= p->support)
    return true;
  if (!ARRAY_APPEND(group, *gas, error))
    return false;
  if (gas->copy->particle.id == p->id) {
    group->items[group->count - 1] = group->items[0];
    group->items[0] = *gas;
  }
  return true;
}

static bool group_gas(struct swallowing *self, struct error *error) {
  for (size_t k = 0; k < self->nearby.count; k++) {
    struct particle_copy *copy = &self->nearby.items[k];
    const struct member gas = {copy,
                               body_of(self->sinks, self->model, &copy->particle, copy->fields)};
    const size_t captor = captor_of(self, &gas);
    /* What idle gas has felt is out of date, so it is taken once it has ended its step. */
    if (captor != NO_SINK && copy->particle.start != self->sinks->now)
      shorten_step(copy, self->sinks->copies.items[captor].particle.bin);
    else if (captor != NO_SINK && !ARRAY_APPEND(&self->groups[self->survivors[captor]], gas, error))
      return false;
    for (size_t seed = 0; seed < self->seeds.count; seed++)
      if (!group_round_seed(self, &gas, seed, error))
        return false;
  }
  return true;
}

static bool list_centres(struct swallowing *self, struct error *error) {
  const struct sinks *sinks = self->sinks;
  for (size_t s = 0; s < sinks->bodies.count; s++)
    if (!ARRAY_APPEND(&self->centres, sinks->bodies.items[s], error))
      return false;
  for (size_t k = 0; k < self->seeds.count; k++) {
    const struct particle_copy *seed = &self->seeds.items[k];
    if (!ARRAY_APPEND(&self->centres, body_of(sinks, self->model, &seed->particle, seed->fields),
                      error))
      return false;
  }
  self->groups = allocate(self->centres.count, sizeof *self->groups, error);
  self->survivors = allocate(sinks->bodies.count, sizeof *self->survivors, error);
  return self->groups && self->survivors;
}

static bool coalesce_all(struct swallowing *self, struct whole_run *run, struct error *error) {
  const struct sinks *sinks = self->sinks;
  if (sinks->creation_density > 0 && !creation_find_seeds(sinks, run, &self->seeds, error))
    return false;
  if (!list_centres(self, error))
    return false;
  if (self->centres.count > 0 && !run->pass(run, &self->pass, error))
    return false;
  if (!group_sinks(self, error) || !group_gas(self, error))
    return false;
  for (size_t k = 0; k < self->centres.count; k++) {
    if (k >= sinks->bodies.count)
      creation_try(sinks, self->model, &self->groups[k]);
    else if (self->groups[k].count > 1)
      group_coalesce(sinks, self->model, &self->groups[k]);
  }
  return true;
}

static bool is_sink(const struct particle_copy *copy) {
  return copy->particle.type == SINK_TYPE && copy->fate != FATE_REMOVED;
}

/* Pairs of sinks keep their momentum and energy only if they step together. */
static void synchronise(struct particle_copies *copies, uint8_t bin) {
  for (size_t k = 0; k < copies->count; k++)
    if (is_sink(&copies->items[k]))
      bin = (uint8_t)min_whole(bin, copies->items[k].particle.bin);
  for (struct particle_copy *copy = copies->items; copy < copies->items + copies->count; copy++)
    if (is_sink(copy))
      shorten_step(copy, bin);
}

/* The first snapshot shows the input, so a first step swallows nothing. */
bool sinks_swallow(void *values, struct whole_run *run, struct error *error) {
  struct sinks *sinks = values;
  struct swallowing self = {
      .pass = {.of_kind[KIND_GAS] = true, .wants = is_near_cell, .visit = find_nearby},
      .sinks = sinks,
      .model = run->model,
      .bin = TIMELINE_BINS};
  self.pass.found = &self.nearby;
  bool done =
      sinks_take_stock(sinks, run, error) && (run->is_first || coalesce_all(&self, run, error));
  for (size_t s = 0; done && s < sinks->copies.count; s++)
    done = ARRAY_APPEND(&self.nearby, sinks->copies.items[s], error);
  if (done && self.nearby.count > 0) {
    synchronise(&self.nearby, self.bin);
    done = run->amend(run, &self.nearby, error);
  }
  for (size_t k = 0; self.groups && k < self.centres.count; k++)
    free(self.groups[k].items);
  free(self.groups);
  free(self.survivors);
  free(self.centres.items);
  free(self.nearby.items);
  free(self.seeds.items);
  return done;
}
