#include "sph/physics/particle.h"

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

struct particle particle_from_gas(const struct model *model, const struct gas_particle *gas) {
  const struct scales *scales = &model->setting.scales;
  double energy = gas->energy / (scales->velocity * scales->velocity);
  if (model->setting.energy_is_entropy)
    energy *= pow(density_unit(model), model->gamma - 1.0);
  const double support = gas->smoothing_length * model->kernel.shape.support_per_h / scales->length;

  struct particle p = {
      .id = gas->id,
      .energy = (float)energy,
      .mass = (float)(gas->mass / scales->mass),
      .support = (float)min_double(support, model->support_max),
      .bin = model->top_bin,
  };
  p.kernel_mass = p.mass * model->wanted_weight;
  for (size_t axis = 0; axis < 3; axis++) {
    p.position[axis] = gas->position[axis] / scales->length;
    p.velocity[axis] = (float)(gas->velocity[axis] / scales->velocity);
  }
  return p;
}

struct gas_particle particle_to_gas(const struct model *model, const struct particle *p,
                                    tick_t time) {
  const struct scales *scales = &model->setting.scales;
  const double energy_unit = scales->velocity * scales->velocity;
  const double per_time = scales->velocity / scales->length;
  const struct interval elapsed = since_start(model, p, time);
  const float support = predict_support(model, p, elapsed);

  struct gas_particle gas = {
      .id = p->id,
      .mass = p->mass * scales->mass,
      .energy = predict_energy(model, p, elapsed.drift) * energy_unit,
      .smoothing_length = support * scales->length / model->kernel.shape.support_per_h,
      .density = particle_density(model, p, support) * density_unit(model),
      .energy_rate = p->energy_rate * energy_unit * per_time,
      .time_step = (double)bin_ticks(p->bin) * model->setting.tick,
  };
  predict_position(model, p, elapsed, gas.position);
  model_wrap(model, gas.position);
  for (size_t axis = 0; axis < 3; axis++) {
    gas.position[axis] *= scales->length;
    gas.velocity[axis] = predict_velocity(p, axis, elapsed.kick) * scales->velocity;
    gas.acceleration[axis] = p->acceleration[axis] * scales->velocity * per_time;
  }
  return gas;
}

struct particle_text particle_describe(const struct model *model, const struct particle *p) {
  const struct gas_particle gas = particle_to_gas(model, p, p->start);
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
