#include "sph/problems/relaxation/relaxation.h"

#include "sph/base/elementary.h"
#include "sph/base/vectors.h"
#include "sph/problems/relaxation/bodies.h"
#include "sph/snapshot/reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In crossing times. Less would still oscillations sooner, but slow the particles' rearranging. */
static const double DAMPING_TIME = 1.5;
static const double STEPS_PER_TIME = 4; /* of the damping, and of a radian of rotation */
/* A body is sheared if what a solid's rotation leaves is so many times more around the axis than
 * otherwise, in energy. Random motions give a half. */
static const double SHEARED = 4;

struct member {
  uint64_t id;
  struct body *body;
  double heat; /* u, or u / rho^(gamma - 1) */
  double spin;
};

static int compare_members(const void *left, const void *right) {
  const struct member *a = left, *b = right;
  return (a->id > b->id) - (a->id < b->id);
}

/* Sinks may swallow particles, but none are made. */
static const struct member *member_with(const struct relaxation *self, uint64_t id) {
  return bsearch(&(struct member){.id = id}, self->members, self->member_count,
                 sizeof *self->members, compare_members);
}

/* A place in a body. */
struct lever {
  double offset[3], arm[3]; /* from the centre, and from the axis */
  double around[3];         /* the velocity at an angular velocity of 1 */
  double square;            /* of either of those two */
};

static struct lever lever_at(const struct body *body, const double position[3]) {
  struct lever lever;
  for (size_t axis = 0; axis < 3; axis++)
    lever.offset[axis] = position[axis] - body->centre[axis];
  cross_product(body->axis, lever.offset, lever.around);
  cross_product(lever.around, body->axis, lever.arm);
  lever.square = dot_product(lever.arm, lever.arm);
  return lever;
}

static double angular_velocity_of(const struct member *member, const struct lever *lever) {
  if (!member->body->is_sheared)
    return member->body->angular_velocity;
  return lever->square > 0 ? member->spin / lever->square : 0;
}

static void add_kept_motion(const struct member *member, const double position[3], double factor,
                            double velocity[3]) {
  const struct lever lever = lever_at(member->body, position);
  add_scaled(velocity, factor, member->body->velocity);
  add_scaled(velocity, factor * angular_velocity_of(member, &lever), lever.around);
}

static double squared_sound_speed(const struct relaxation *self, const struct plain_particle *p) {
  return (self->kept == KEEP_NOTHING ? 1 : self->gamma) * (self->gamma - 1) * p->energy;
}

static void find_means(struct relaxation *self, struct relaxing now) {
  for (size_t k = 0; k < self->body_count; k++)
    self->bodies[k].mean = (struct body_means){0};
  FOR_EACH_PARTICLE (p, &now)
    member_with(self, p->id)->body->mean.mass += p->mass;
  FOR_EACH_PARTICLE (p, &now) {
    struct body *body = member_with(self, p->id)->body;
    struct body_means *mean = &body->mean;
    const struct lever lever = lever_at(body, p->position);
    const double share = p->type == GAS_TYPE ? p->mass / mean->mass : 1; /* a tracer has none */
    add_scaled(mean->offset, share, lever.offset);
    add_scaled(mean->velocity, share, p->velocity);
    add_scaled(mean->acceleration, share, p->acceleration);
    mean->squared_radius += share * dot_product(lever.offset, lever.offset);
    mean->squared_arm += share * lever.square;
    mean->squared_sound_speed += share * squared_sound_speed(self, p);
  }
}

static void find_angular_velocities(struct relaxation *self) {
  for (struct body *body = self->bodies; body < self->bodies + self->gas_bodies; body++)
    body->angular_velocity = body->mean.squared_arm > 0 ? body->spin / body->mean.squared_arm : 0;
}

static double rms_mach_number(const struct relaxation *self, struct relaxing now) {
  double motion = 0, sound = 0;
  FOR_EACH_PARTICLE (p, &now)
    if (p->type == GAS_TYPE) {
      motion += p->mass * dot_product(p->velocity, p->velocity);
      sound += p->mass * squared_sound_speed(self, p);
    }
  return sqrt(motion / sound);
}

static bool enrol(struct relaxation *self, struct relaxing input, bool is_open,
                  const double *densities, struct error *error) {
  size_t gas = 0;
  while (gas < input.count && input.particles[gas].type == GAS_TYPE)
    gas++;
  size_t *body_of = allocate(gas, sizeof *body_of, error);
  if (body_of)
    self->gas_bodies = is_open ? bodies_find(input.particles, gas, body_of, error) : 1;
  self->body_count = self->gas_bodies + input.count - gas;
  if (self->gas_bodies > 0)
    self->bodies = allocate(self->body_count, sizeof *self->bodies, error);
  if (self->bodies)
    self->members = allocate(input.count, sizeof *self->members, error);
  for (size_t i = 0; body_of && self->members && i < input.count; i++) {
    const struct plain_particle *p = &input.particles[i];
    struct member *member = &self->members[self->member_count++];
    *member = (struct member){.id = p->id, .heat = p->energy};
    member->body = &self->bodies[i < gas ? body_of[i] : self->gas_bodies + i - gas];
    if (i < gas && self->kept == KEEP_ENTROPY)
      member->heat /= portable_pow(densities[i], self->gamma - 1);
  }
  free(body_of);
  if (self->members)
    qsort(self->members, self->member_count, sizeof *self->members, compare_members);
  return self->members != NULL;
}

/* With the bodies' own velocities taken out already. In 2D only z is an axis, and in 1D none is. */
static void find_axes(struct relaxation *self, struct relaxing input) {
  bool has_y = false, has_z = false;
  FOR_EACH_PARTICLE (p, &input) {
    has_y |= p->position[1] != 0;
    has_z |= p->position[2] != 0;
  }
  FOR_EACH_PARTICLE (p, &input) {
    struct body *body = member_with(self, p->id)->body;
    double moment[3];
    cross_product(lever_at(body, p->position).offset, p->velocity, moment);
    if (!has_z)
      moment[0] = moment[1] = 0;
    if (p->type == GAS_TYPE && (has_y || has_z))
      add_scaled(body->axis, p->mass / body->mean.mass, moment);
  }
  for (struct body *body = self->bodies; body < self->bodies + self->gas_bodies; body++) {
    body->spin = sqrt(dot_product(body->axis, body->axis));
    for (size_t axis = 0; axis < 3 && body->spin > 0; axis++)
      body->axis[axis] /= body->spin;
  }
}

static bool find_shear(struct relaxation *self, struct relaxing input, struct error *error) {
  double *excess = allocate(self->body_count, sizeof *excess, error);
  if (!excess)
    return false;
  FOR_EACH_PARTICLE (p, &input) {
    struct member *member = &self->members[member_with(self, p->id) - self->members];
    const struct lever lever = lever_at(member->body, p->position);
    double left[3] = {p->velocity[0], p->velocity[1], p->velocity[2]};
    add_scaled(left, -member->body->angular_velocity, lever.around);
    const double moment = dot_product(left, lever.around);
    const double around = lever.square > 0 ? moment * moment / lever.square : 0;
    excess[member->body - self->bodies] +=
        p->mass * (around - SHEARED * (dot_product(left, left) - around));
    member->spin = dot_product(p->velocity, lever.around);
  }
  for (size_t k = 0; k < self->gas_bodies; k++) {
    struct body *body = &self->bodies[k];
    /* A thousandth of the rotation's energy is more than rounding leaves. */
    body->is_sheared = excess[k] > 1e-3 * body->mean.mass * body->spin * body->angular_velocity;
  }
  free(excess);
  return true;
}

bool relaxation_init(struct relaxation *self, const struct params *params, enum heat_kept kept,
                     struct relaxing input, const double *densities, struct error *error) {
  const bool is_open = !params->input.periodic;
  *self = (struct relaxation){.kept = kept, .gamma = params->sph.gamma, .damping_time = INFINITY};
  if (params->physics.self_gravity)
    self->newton = params->gravitational_constant;
  if (!enrol(self, input, is_open, densities, error))
    return false;
  find_means(self, input);
  for (size_t k = 0; k < self->body_count; k++) {
    struct body *body = &self->bodies[k];
    memcpy(body->centre, body->mean.offset, sizeof body->centre);
    memcpy(body->velocity, body->mean.velocity, sizeof body->velocity);
    /* Gas in nothing but an external potential must be free to settle into it. */
    body->is_held = k >= self->gas_bodies ||
                    (is_open && (params->physics.self_gravity || params->physics.sinks));
  }
  FOR_EACH_PARTICLE (p, &input)
    add_scaled(p->velocity, -1, member_with(self, p->id)->body->velocity);
  if (is_open)
    find_axes(self, input);
  find_means(self, input);
  find_angular_velocities(self);
  if (!find_shear(self, input, error))
    return false;
  FOR_EACH_PARTICLE (p, &input) {
    const struct member *member = member_with(self, p->id);
    add_scaled(p->velocity, 1, member->body->velocity);
    add_kept_motion(member, p->position, -1, p->velocity);
  }
  self->dropped_speed = rms_mach_number(self, input);
  FOR_EACH_PARTICLE (p, &input)
    memset(p->velocity, 0, sizeof p->velocity);
  return true;
}

void relaxation_free(struct relaxation *self) {
  free(self->bodies);
  free(self->members);
}

bool relaxation_source(const struct troupe_batch *batch) {
  const struct relaxation *self = batch->context;
  for (size_t i = 0; i < batch->count; i++) {
    const struct member *member = member_with(self, batch->id[i]);
    const struct lever lever = lever_at(member->body, batch->position[i]);
    const double rate = angular_velocity_of(member, &lever);
    add_scaled(batch->acceleration[i], -1 / self->damping_time, batch->velocity[i]);
    add_scaled(batch->acceleration[i], rate * rate, lever.arm);
    add_scaled(batch->acceleration[i], 1, member->body->hold);
    batch->longest_step[i] = 1 / (STEPS_PER_TIME * fmax(1 / self->damping_time, fabs(rate)));
  }
  return true;
}

/* By sound, or else by rotation or by falling. */
static double crossing_time(const struct relaxation *self, const struct body *body) {
  const double radius = sqrt(body->mean.squared_radius);
  if (radius == 0)
    return 0;
  const double turning = body->spin * body->angular_velocity;
  const double falling = self->newton * body->mean.mass / (4 * radius);
  return radius / sqrt(fmax(body->mean.squared_sound_speed, fmax(turning, falling)));
}

static double density_scatter(struct relaxing now) {
  double count = 0, sum = 0, squares = 0;
  FOR_EACH_PARTICLE (p, &now) {
    const double density = p->density / now.particles[0].density;
    count += p->type == GAS_TYPE;
    sum += density;
    squares += density * density;
  }
  return sqrt(fmax(squares * count / (sum * sum) - 1, 0));
}

struct unrest relaxation_adjust(struct relaxation *self, struct relaxing now) {
  find_means(self, now);
  find_angular_velocities(self);
  struct unrest unrest = {rms_mach_number(self, now), density_scatter(now), 0};
  for (struct body *body = self->bodies; body < self->bodies + self->body_count; body++) {
    if (body < self->bodies + self->gas_bodies)
      unrest.crossing_time = fmax(unrest.crossing_time, crossing_time(self, body));
    if (!body->is_held)
      continue;
    /* What is left once the body is at rest, and so without drag. */
    add_scaled(body->hold, -1, body->mean.acceleration);
    add_scaled(body->hold, -1 / self->damping_time, body->mean.velocity);
  }
  self->damping_time = DAMPING_TIME * unrest.crossing_time;
  FOR_EACH_PARTICLE (p, &now) {
    const struct member *member = member_with(self, p->id);
    if (member->body->is_held) {
      add_scaled(p->position, -1, member->body->mean.offset);
      add_scaled(p->velocity, -1, member->body->mean.velocity);
    }
    p->energy = member->heat;
    if (self->kept == KEEP_ENTROPY && p->type == GAS_TYPE)
      p->energy *= portable_pow(p->density, self->gamma - 1);
  }
  return unrest;
}

void relaxation_restore_motion(const struct relaxation *self, struct relaxing now) {
  FOR_EACH_PARTICLE (p, &now) {
    memset(p->velocity, 0, sizeof p->velocity);
    add_kept_motion(member_with(self, p->id), p->position, 1, p->velocity);
  }
}
