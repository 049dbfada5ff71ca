/* The sinks' part of the potential, and of the run's energy. */
#include "sph/modules/sinks/sinks.h"
#include "sph/physics/energies.h"
#include "sph/physics/external.h"

/* Sums over the sinks, of a mass over a distance. */
struct depths {
  double of_sinks, of_gains;
  double gains; /* without the distance: what they have swallowed at the epoch */
};

static struct depths depths_at(const struct sinks *self, const struct model *model,
                               const struct particle *p, tick_t time) {
  const double support = support_with_sink(self, model, p);
  const double elapsed = interval_between(model, self->now, time).drift;
  double position[3];
  particle_position_at(model, p, time, position);
  struct depths depths = {0};
  for (size_t s = 0; s < self->bodies.count; s++) {
    const struct body *sink = &self->bodies.items[s];
    const struct particle_copy *copy = &self->copies.items[s];
    double then[3] = {0}, offset[3];
    for (size_t axis = 0; axis < model->setting.dimension; axis++)
      then[axis] = sink->position[axis] +
                   (sink->velocity[axis] + sink->acceleration[axis] * elapsed / 2) * elapsed;
    const double distance = sinks_offset(self, then, position, offset);
    /* A sink feels its own far images. */
    const double depth =
        unit_field_at(self, offset, distance, p->id == copy->particle.id ? INFINITY : support)
            .depth;
    const double gain =
        copy->particle.start == self->now ? copy->fields[self->first_field + SINK_GAIN] : 0;
    depths.of_sinks += sink->mass * depth;
    depths.of_gains += gain * depth;
    depths.gains += gain;
  }
  return depths;
}

/* The particle's potential from the tree still has the gas that was swallowed since its start. Of
 * the earlier gains only the sum is known, so the sinks share that by mass. */
static double depth_counted_twice(const struct sinks *self, const float *fields,
                                  const struct depths *depths) {
  const double earlier = self->mass - fields[SINKS_KNOWN_MASS] - depths->gains;
  return depths->of_gains + (self->mass > 0 ? earlier * depths->of_sinks / self->mass : 0);
}

/* Two sinks share their energy. That of a sink with any other particle is the other's, since the
 * tree knows it only as of the sink's last step. */
void sinks_add_potential(const void *values, const struct model *model, const struct particle *p,
                         const float *fields, tick_t time, struct plain_particle *plain) {
  const struct sinks *self = values;
  const double unit = self->scales.velocity * self->scales.velocity,
               gravity = unit * self->constant;
  const struct depths depths = depths_at(self, model, p, time);
  const double potential = -gravity * depths.of_sinks;
  plain->potential += potential - unit * fields[SINK_DEPTH];
  if (p->type == SINK_TYPE) {
    const double external =
        has_external_field(model) ? external_pull_on(model, plain, time).potential : 0;
    plain->potential_energy = potential / 2 + external;
    return;
  }
  plain->potential_energy += potential;
  if (model->gravity.self)
    plain->potential_energy += gravity * depth_counted_twice(self, fields, &depths) / 2;
}

double whole_potential(const struct model *model, const struct particle_copy *copy) {
  const tick_t now = model->epoch.now;
  const double speed = model->setting.scales.velocity;
  struct plain_particle plain = particle_to_plain(model, &copy->particle, now);
  particle_add_gravity(model, &copy->particle, copy->fields, now, &plain);
  return plain.potential * model->epoch.scale_factor / (speed * speed);
}
