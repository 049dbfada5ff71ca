/* Makes one sink of several particles, with their mass, momentum and angular momentum. */
#include "sph/modules/sinks/sinks.h"

static const struct particle *particle_of(const struct member *member) {
  return &member->copy->particle;
}

static bool attract(const struct model *model, const struct member *a, const struct member *b) {
  return model->gravity.self || particle_of(a)->type == SINK_TYPE ||
         particle_of(b)->type == SINK_TYPE;
}

/* Of `source`, at `target`. */
static struct unit_field field_between(const struct sinks *self, const struct model *model,
                                       const struct member *source, const struct member *target) {
  double offset[3];
  const double distance = sinks_offset(self, source->body.position, target->body.position, offset);
  return softened_field_at(offset, distance,
                           support_of_pair(self, model, particle_of(source), particle_of(target)));
}

double group_binding_energy(const struct sinks *self, const struct model *model,
                            const struct group *group, bool of_all_pairs) {
  double energy = 0;
  for (const struct member *a = group->items; a < group->items + group->count; a++)
    for (const struct member *b = group->items; b < a; b++)
      if (of_all_pairs || attract(model, a, b))
        energy += a->body.mass * b->body.mass * field_between(self, model, a, b).depth;
  return self->gravity * energy;
}

/* The seed, or else the sink that is nearest to the centre of mass. */
static const struct member *core_of(const struct group *group) {
  const struct member *core = group->items;
  for (const struct member *other = core; other < group->items + group->count; other++)
    if (particle_of(other)->type == SINK_TYPE && other->body.mass > core->body.mass)
      core = other;
  return core;
}

/* What a member feels from outside the group. Its `pull` includes the gas's forces. */
struct outer_field {
  double pull[3], potential;
};

static struct outer_field outer_field_at(const struct sinks *self, const struct model *model,
                                         const struct group *group, const struct member *member) {
  struct outer_field outer = {.potential = whole_potential(model, member->copy)};
  memcpy(outer.pull, member->body.acceleration, sizeof outer.pull);
  for (const struct member *other = group->items; other < group->items + group->count; other++) {
    if (other == member || !attract(model, member, other))
      continue;
    const struct unit_field field = field_between(self, model, other, member);
    outer.potential += self->gravity * other->body.mass * field.depth;
    for (size_t axis = 0; axis < 3; axis++)
      outer.pull[axis] -= self->gravity * other->body.mass * field.pull[axis];
  }
  return outer;
}

/* In the frame of the first member. */
static struct body centre_of_mass(const struct sinks *self, const struct group *group) {
  struct body centre = {0};
  for (size_t k = 0; k < group->count; k++)
    centre.mass += group->items[k].body.mass;
  for (size_t k = 0; k < group->count; k++) {
    const struct body body = body_seen_from(self, &group->items[k].body, &group->items->body);
    const double share = centre.mass > 0 ? body.mass / centre.mass : k == 0;
    for (size_t axis = 0; axis < 3; axis++) {
      centre.position[axis] += share * body.position[axis];
      centre.velocity[axis] += share * body.velocity[axis];
      centre.acceleration[axis] += share * body.acceleration[axis];
    }
  }
  return centre;
}

static struct body about_centre(const struct sinks *self, const struct group *group,
                                const struct member *member, const struct body *centre) {
  const struct body near = body_seen_from(self, &member->body, &group->items->body);
  return body_seen_from(self, &near, centre);
}

/* How much less energy the run will have with one sink in place of the group. */
static double energy_lost(const struct sinks *self, const struct model *model,
                          const struct group *group, const struct body *centre) {
  const struct member *core = core_of(group);
  const struct outer_field at_core = outer_field_at(self, model, group, core);
  /* The pull on a seed is not gravity's alone, but a seed is at the potential's minimum. */
  const double rise =
      particle_of(core)->type == SINK_TYPE
          ? dot_product(at_core.pull, about_centre(self, group, core, centre).position)
          : 0;
  double lost =
      -centre->mass * (at_core.potential + rise) - group_binding_energy(self, model, group, false);
  for (const struct member *member = group->items; member < group->items + group->count; member++) {
    const struct particle *p = particle_of(member);
    const struct body body = about_centre(self, group, member, centre);
    const struct outer_field outer = outer_field_at(self, model, group, member);
    lost += body.mass * (dot_product(body.velocity, body.velocity) / 2 + outer.potential);
    if (p->type != GAS_TYPE)
      continue;
    /* Its neighbours' opening kicks still have their side of the work between them. */
    const double power = dot_product(outer.pull, body.velocity) + p->energy_rate;
    lost += body.mass * (present_energy(model, p) + power * p->lag);
  }
  return lost;
}

/* The sums of the group's fields, with its orbits and what it loses. */
static void sum_amounts(const struct sinks *self, const struct model *model,
                        const struct group *group, const struct body *centre, double *amounts) {
  double *own = amounts + self->first_field;
  for (const struct member *member = group->items; member < group->items + group->count; member++) {
    for (size_t k = 0; k < model->field_count; k++)
      amounts[k] += member->copy->fields[k];
    const struct body body = about_centre(self, group, member, centre);
    double orbit[3], torque[3];
    cross_product(body.position, body.velocity, orbit);
    cross_product(body.position, body.acceleration, torque);
    for (size_t axis = 0; axis < 3; axis++) {
      own[SINK_SPIN + axis] += body.mass * orbit[axis];
      own[SINK_TORQUE + axis] += body.mass * torque[axis];
    }
    if (particle_of(member)->type == GAS_TYPE)
      own[SINK_GAS_SWALLOWS]++;
    else if (member != group->items)
      own[SINK_SINK_SWALLOWS]++;
  }
  const double a = model->epoch.scale_factor;
  own[SINK_ACCRETED_ENERGY] += energy_lost(self, model, group, centre) / (a * a);
}

static double gas_mass(const struct group *group) {
  double mass = 0;
  for (const struct member *member = group->items; member < group->items + group->count; member++)
    mass += particle_of(member)->type == GAS_TYPE ? member->body.mass : 0;
  return mass;
}

static void inherit(const struct model *model, const double *amounts, float *fields) {
  for (uint32_t k = 0; k < model->fields.count; k++) {
    const struct registered_field *field = &model->fields.items[k];
    for (uint32_t i = 0; field->about->inherited && i < field_width(field->about); i++)
      fields[field->first + i] = (float)amounts[field->first + i];
  }
}

void group_coalesce(const struct sinks *self, const struct model *model,
                    const struct group *group) {
  const struct member *first = group->items;
  const struct body centre = centre_of_mass(self, group);
  double amounts[MOST_FIELDS] = {0};
  sum_amounts(self, model, group, &centre, amounts);

  /* Its velocity is that of now, so nothing is left of its closing kick. */
  struct particle sink = {.id = particle_of(first)->id,
                          .start = self->now,
                          .mass = (float)centre.mass,
                          .bin = particle_of(first)->bin,
                          .type = SINK_TYPE};
  for (size_t axis = 0; axis < 3; axis++) {
    sink.position[axis] = first->body.position[axis] + centre.position[axis];
    sink.velocity[axis] = (float)(first->body.velocity[axis] + centre.velocity[axis]);
    sink.acceleration[axis] = (float)centre.acceleration[axis];
  }
  float *fields = first->copy->fields;
  inherit(model, amounts, fields);
  fields[self->first_field + SINK_MASS_REMAINDER] = (float)(centre.mass - sink.mass);
  fields[self->first_field + SINK_GAIN] = (float)gas_mass(group);
  if (particle_of(first)->type == GAS_TYPE)
    fields[self->first_field + SINK_BIRTH] = (float)self->now;
  for (size_t k = 1; k < group->count; k++)
    group->items[k].copy->fate = FATE_REMOVED;
  first->copy->fate = FATE_CHANGED;
  first->copy->particle = sink;
}
