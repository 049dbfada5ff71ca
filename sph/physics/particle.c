#include "sph/physics/particle.h"

#include "sph/base/elementary.h"
#include "sph/gravity/external.h"
#include "sph/physics/softening.h"

#include <float.h>
#include <inttypes.h>

static double volume_of(const struct model *model, double length) {
  double volume = length;
  for (uint32_t axis = 1; axis < model->setting.dimension; axis++)
    volume *= length;
  return volume;
}

double particle_density(const struct model *model, const struct particle *p, float support) {
  return model->kernel.shape.norm * p->kernel_mass / volume_of(model, support);
}

static double density_unit(const struct model *model) {
  return model->setting.scales.mass / volume_of(model, model->setting.scales.length);
}

static void adopt_gas(const struct model *model, const struct plain_particle *gas,
                      struct particle *p) {
  const struct scales *scales = &model->setting.scales;
  double energy = gas->energy / (scales->velocity * scales->velocity) *
                  model_energy_factor(model, model->epoch.scale_factor);
  if (model->setting.energy_is_entropy)
    energy *= portable_pow(density_unit(model), model->gamma - 1.0);
  const double support = gas->smoothing_length * model->kernel.shape.support_per_h / scales->length;
  p->energy = (float)energy;
  p->support = (float)min_double(support, model->support_max);
  p->kernel_mass = p->mass * model->wanted_weight;
}

static void adopt_collisionless(const struct model *model, const struct plain_particle *gas,
                                struct particle *p) {
  if (p->mass < FLT_MIN) {
    int exponent;
    p->mass = 0;
    p->tracer_mantissa = (float)frexp(gas->mass, &exponent);
    p->tracer_exponent = (float)exponent;
  }
  /* A tracer counts as the lightest mass that is held, since a softening of 0 allows no step. */
  if (model->gravity.self && model->gravity.comoving[p->type] == 0)
    p->own_softening = (float)(model->gravity.background_support *
                               portable_pow(max_float(p->mass, FLT_MIN), 1.0 / 3));
}

struct particle particle_from_plain(const struct model *model, const struct plain_particle *gas) {
  const struct scales *scales = &model->setting.scales;
  struct particle p = {.id = gas->id,
                       .mass = (float)(gas->mass / scales->mass),
                       .bin = model->top_bin,
                       .type = (uint8_t)gas->type};
  if (p.type == GAS_TYPE)
    adopt_gas(model, gas, &p);
  else
    adopt_collisionless(model, gas, &p);
  const bool is_fixed = model->boundary.is_fixed && p.id <= model->boundary.last_id;
  for (size_t axis = 0; axis < 3; axis++) {
    p.position[axis] = gas->position[axis] / scales->length;
    p.velocity[axis] =
        is_fixed ? 0 : (float)(gas->velocity[axis] * model->epoch.scale_factor / scales->velocity);
  }
  return p;
}

static void describe_gas(const struct model *model, const struct particle *p,
                         struct interval elapsed, double scale_factor, struct plain_particle *gas) {
  const struct scales *scales = &model->setting.scales;
  const double energy_unit =
      scales->velocity * scales->velocity / model_energy_factor(model, scale_factor);
  const float support = predict_support(model, p, elapsed);
  const double of_expansion =
      (5 - 3.0 * model->gamma) * model->epoch.expansion * present_energy(model, p);
  gas->energy = predict_energy(model, p, elapsed.drift) * energy_unit;
  gas->smoothing_length = support * scales->length / model->kernel.shape.support_per_h;
  gas->density = particle_density(model, p, support) * density_unit(model);
  gas->energy_rate = (p->energy_rate - of_expansion) * energy_unit *
                     (scales->velocity / scales->length) / (scale_factor * scale_factor);
}

struct plain_particle particle_to_plain(const struct model *model, const struct particle *p,
                                        tick_t time) {
  const struct scales *scales = &model->setting.scales;
  const double a = model_scale_factor(model, time), speed_unit = scales->velocity / a;
  const double acceleration_unit = speed_unit * (scales->velocity / scales->length) / (a * a);
  const struct interval elapsed = since_start(model, p, time);
  struct plain_particle gas = {
      .id = p->id,
      .type = p->type,
      .mass =
          p->mass > 0 ? p->mass * scales->mass : ldexp(p->tracer_mantissa, (int)p->tracer_exponent),
      .time_step = (double)bin_ticks(p->bin) * model->setting.tick,
  };
  if (p->type == GAS_TYPE)
    describe_gas(model, p, elapsed, a, &gas);
  predict_position(model, p, elapsed, gas.position);
  model_wrap(model, gas.position);
  for (size_t axis = 0; axis < 3; axis++) {
    gas.position[axis] *= scales->length;
    gas.velocity[axis] = predict_velocity(p, axis, elapsed.kick) * speed_unit;
    gas.acceleration[axis] = p->acceleration[axis] * acceleration_unit;
  }
  return gas;
}

/* What the particle's own acceleration, in floats, could not hold of a very weak gravity. */
static void add_lost_pull(const struct model *model, const float *fields, tick_t time,
                          struct plain_particle *gas) {
  const struct scales *scales = &model->setting.scales;
  const double a = model_scale_factor(model, time);
  const double unit = scales->velocity * scales->velocity / (scales->length * a * a * a);
  const float *found = fields + gravity_fields_start(model) + GRAVITY_ACCELERATION;
  for (size_t axis = 0; axis < 3; axis++)
    gas->acceleration[axis] +=
        (model->gravity.field_unit * found[axis] - gravity_acceleration(model, fields, axis)) *
        unit;
}

void particle_add_gravity(const struct model *model, const struct particle *p, const float *fields,
                          tick_t time, struct plain_particle *gas) {
  if (has_external_field(model))
    gas->potential = gas->potential_energy = external_pull_on(model, gas, time).potential;
  if (!model->gravity.self)
    return;
  if (model->gravity.field_unit < 1)
    add_lost_pull(model, fields, time, gas);
  const struct scales *scales = &model->setting.scales;
  const float *found = fields + gravity_fields_start(model);
  double position[3], gain = 0;
  predict_position(model, p, since_start(model, p, time), position);
  for (size_t axis = 0; axis < 3; axis++)
    gain -= found[GRAVITY_ACCELERATION + axis] * (position[axis] - p->position[axis]);
  const double unit = model->gravity.field_unit * scales->velocity * scales->velocity /
                      model_scale_factor(model, p->start);
  gas->potential += (found[GRAVITY_POTENTIAL] + gain) * unit;
  /* A pair's energy is shared, but what a particle's own motion has added is not. */
  gas->potential_energy += (found[GRAVITY_POTENTIAL] / 2 + gain) * unit;
  gas->softening = softening_of(model, p, model_scale_factor(model, time)) * scales->length /
                   SUPPORT_PER_SOFTENING;
}

struct particle_text particle_describe(const struct model *model, const struct particle *p) {
  const struct plain_particle gas = particle_to_plain(model, p, p->start);
  struct particle_text described;
  snprintf(described.text, sizeof described.text,
           "particle %" PRIu64 " at (%.9g, %.9g, %.9g), with velocity (%g, %g, %g), "
           "acceleration (%g, %g, %g), mass %g, energy %g, energy rate %g, density %g and "
           "smoothing length %g",
           gas.id, gas.position[0], gas.position[1], gas.position[2], gas.velocity[0],
           gas.velocity[1], gas.velocity[2], gas.acceleration[0], gas.acceleration[1],
           gas.acceleration[2], gas.mass, gas.energy, gas.energy_rate, gas.density,
           gas.smoothing_length);
  return described;
}
