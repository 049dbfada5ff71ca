#include "sph/physics/particle.h"

#include "sph/base/elementary.h"
#include "sph/physics/modules.h"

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

static void adopt_gas(const struct model *model, const struct plain_particle *plain,
                      struct particle *p) {
  const struct scales *scales = &model->setting.scales;
  double energy =
      plain->energy / (scales->velocity * scales->velocity) * model->epoch.energy_factor;
  if (model->setting.energy_is_entropy)
    energy *= portable_pow(density_unit(model), model->gamma - 1.0);
  const double support =
      plain->smoothing_length * model->kernel.shape.support_per_h / scales->length;
  p->energy = (float)energy;
  p->support = (float)min_double(support, model->support_max);
  p->kernel_mass = p->mass * model->wanted_weight;
}

static void adopt_collisionless(const struct model *model, const struct plain_particle *plain,
                                struct particle *p) {
  if (p->mass < FLT_MIN) {
    int exponent;
    p->mass = 0;
    p->tracer_mantissa = (float)frexp(plain->mass, &exponent);
    p->tracer_exponent = (float)exponent;
  }
  /* A tracer counts as the lightest mass that is held, since a softening of 0 allows no step. */
  if (model->gravity.self && model->gravity.comoving[p->type] == 0)
    p->own_softening = (float)(model->gravity.background_support *
                               portable_pow(max_float(p->mass, FLT_MIN), 1.0 / 3));
}

static struct particle to_scaled_units(const struct model *model,
                                       const struct plain_particle *plain) {
  const struct scales *scales = &model->setting.scales;
  struct particle p = {.id = plain->id,
                       .mass = (float)(plain->mass / scales->mass),
                       .bin = model->top_bin,
                       .type = (uint8_t)plain->type};
  if (p.type == GAS_TYPE)
    adopt_gas(model, plain, &p);
  else
    adopt_collisionless(model, plain, &p);
  for (size_t axis = 0; axis < 3; axis++) {
    p.position[axis] = plain->position[axis] / scales->length;
    p.velocity[axis] =
        (float)(plain->velocity[axis] * model->epoch.scale_factor / scales->velocity);
  }
  return p;
}

struct particle particle_from_plain(const struct model *model, const struct plain_particle *plain) {
  if (model->modules.count == 0)
    return to_scaled_units(model, plain);
  struct plain_particle adopted = *plain;
  modules_adopt(model, &adopted);
  return to_scaled_units(model, &adopted);
}

/* The plain particle's position is still the scaled one. */
static void describe_gas(const struct model *model, const struct particle *p, tick_t time,
                         struct interval elapsed, const struct plain_units *units,
                         struct plain_particle *plain) {
  const struct scales *scales = &model->setting.scales;
  const float support = predict_support(model, p, elapsed);
  plain->energy = predict_energy_at(model, p, plain->position, time, elapsed.drift) * units->energy;
  plain->smoothing_length = support * scales->length / model->kernel.shape.support_per_h;
  plain->density = particle_density(model, p, support) * density_unit(model);
  plain->energy_rate = comoving_energy_rate(model, p) * units->energy / units->time;
}

struct plain_particle particle_to_plain(const struct model *model, const struct particle *p,
                                        tick_t time) {
  const struct scales *scales = &model->setting.scales;
  const struct plain_units units = model_units(model, time);
  const struct interval elapsed = since_start(model, p, time);
  struct plain_particle plain = {
      .id = p->id,
      .type = p->type,
      .mass =
          p->mass > 0 ? p->mass * scales->mass : ldexp(p->tracer_mantissa, (int)p->tracer_exponent),
      .time_step = (double)bin_ticks(p->bin) * model->setting.tick,
  };
  predict_position(model, p, elapsed, plain.position);
  if (p->type == GAS_TYPE)
    describe_gas(model, p, time, elapsed, &units, &plain);
  model_wrap(model, plain.position);
  for (size_t axis = 0; axis < 3; axis++) {
    plain.position[axis] *= scales->length;
    plain.velocity[axis] = predict_velocity(p, axis, elapsed.kick) * units.speed;
    plain.acceleration[axis] = p->acceleration[axis] * units.acceleration;
  }
  return plain;
}

struct particle_text particle_describe(const struct model *model, const struct particle *p) {
  const struct plain_particle plain = particle_to_plain(model, p, p->start);
  struct particle_text described;
  snprintf(described.text, sizeof described.text,
           "particle %" PRIu64 " at (%.9g, %.9g, %.9g), with velocity (%g, %g, %g), "
           "acceleration (%g, %g, %g), mass %g, energy %g, energy rate %g, density %g and "
           "smoothing length %g",
           plain.id, plain.position[0], plain.position[1], plain.position[2], plain.velocity[0],
           plain.velocity[1], plain.velocity[2], plain.acceleration[0], plain.acceleration[1],
           plain.acceleration[2], plain.mass, plain.energy, plain.energy_rate, plain.density,
           plain.smoothing_length);
  return described;
}
