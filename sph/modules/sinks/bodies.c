/* Brings the list of all sinks up to date. */
#include "sph/modules/sinks/sinks.h"

struct body body_of(const struct sinks *self, const struct model *model, const struct particle *p,
                    const float *fields) {
  const struct interval elapsed = since_start(model, p, self->now);
  struct body body = {.mass = (double)p->mass + fields[self->first_field + SINK_MASS_REMAINDER]};
  predict_position(model, p, elapsed, body.position);
  for (size_t axis = 0; axis < 3; axis++) {
    body.velocity[axis] = predict_velocity(p, axis, elapsed.kick);
    body.acceleration[axis] = p->acceleration[axis];
  }
  return body;
}

struct body body_seen_from(const struct sinks *self, const struct body *body,
                           const struct body *frame) {
  struct body seen = *body;
  sinks_offset(self, frame->position, body->position, seen.position);
  for (size_t axis = 0; axis < 3; axis++)
    seen.velocity[axis] -= frame->velocity[axis];
  return seen;
}

bool bodies_are_near(const struct sinks *self, const struct body *bodies, size_t count,
                     double distance, const struct box *box) {
  const struct region region = {*box, (float)distance};
  for (size_t k = 0; k < count; k++) {
    const double *x = bodies[k].position;
    const struct region point = {{{x[0], x[1], x[2]}, {x[0], x[1], x[2]}}, 0};
    if (space_may_touch(&self->space, &region, &point))
      return true;
  }
  return false;
}

struct search {
  struct cell_pass pass;
  const struct sinks *sinks;
  const struct model *model;
};

static bool has_known_sink(const struct cell_pass *pass, const struct summary *summary) {
  const struct search *search = (const struct search *)pass;
  const struct sinks *self = search->sinks;
  const struct box box = moving_box_at(search->model, &summary->bounds, self->now);
  return bodies_are_near(self, self->bodies.items, self->bodies.count, self->radius, &box);
}

static bool find_sinks(const struct cell_pass *pass, struct cell_visit *visit,
                       struct error *error) {
  const struct search *search = (const struct search *)pass;
  const struct particles *particles = &visit->cell->particles;
  for (uint32_t i = 0; i < particles->count; i++)
    if (particles->items[i].type == SINK_TYPE && !visit_find(visit, search->model, i, error))
      return false;
  return true;
}

static bool place_bodies(struct sinks *self, const struct model *model, struct error *error) {
  if (!ARRAY_RESERVE(&self->bodies, self->copies.count, error))
    return false;
  self->bodies.count = self->copies.count;
  self->mass = 0;
  for (size_t k = 0; k < self->copies.count; k++) {
    const struct particle_copy *copy = &self->copies.items[k];
    self->bodies.items[k] = body_of(self, model, &copy->particle, copy->fields);
    self->mass += self->bodies.items[k].mass;
  }
  return true;
}

/* Most collisionless cells have no sink, so it first looks where the known ones should be. */
bool sinks_take_stock(void *values, struct whole_run *run, struct error *error) {
  struct sinks *self = values;
  const struct model *model = run->model;
  const uint64_t count = model->setting.of_type[SINK_TYPE];
  self->now = model->epoch.now;
  self->gravity = self->constant * model->epoch.scale_factor;
  self->radius = comoving_length(model, self->accretion_radius);
  if (count == 0)
    return true;
  struct search search = {{.of_kind[KIND_COLLISIONLESS] = true,
                           .wants = has_known_sink,
                           .visit = find_sinks,
                           .found = &self->copies},
                          self,
                          model};
  if (!place_bodies(self, model, error) || !run->pass(run, &search.pass, error))
    return false;
  search.pass.wants = NULL;
  if (self->copies.count < count && !run->pass(run, &search.pass, error))
    return false;
  return place_bodies(self, model, error);
}
