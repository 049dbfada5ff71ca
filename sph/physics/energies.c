#include "sph/physics/energies.h"

#include "sph/base/elementary.h"
#include "sph/physics/external.h"
#include "sph/physics/gravity_step.h"
#include "sph/physics/modules.h"
#include "sph/physics/softening.h"

/* What the particle's own acceleration, in floats, could not hold of a very weak gravity. */
static void add_lost_pull(const struct model *model, const float *fields, tick_t time,
                          struct plain_particle *plain) {
  const struct scales *scales = &model->setting.scales;
  const double a = model_scale_factor(model, time);
  const double unit = scales->velocity * scales->velocity / (scales->length * a * a * a);
  for (size_t axis = 0; axis < 3; axis++)
    plain->acceleration[axis] +=
        (model->gravity.field_unit * gravity_found(model, fields, GRAVITY_ACCELERATION + axis) -
         gravity_acceleration(model, fields, axis)) *
        unit;
}

static void add_self_gravity(const struct model *model, const struct particle *p,
                             const float *fields, tick_t time, struct plain_particle *plain) {
  if (model->gravity.field_unit < 1)
    add_lost_pull(model, fields, time, plain);
  const struct scales *scales = &model->setting.scales;
  const struct interval elapsed = since_start(model, p, time);
  const float potential = gravity_found(model, fields, GRAVITY_POTENTIAL);
  double position[3], gain = 0;
  predict_position(model, p, elapsed, position);
  for (size_t axis = 0; axis < 3; axis++)
    gain -= gravity_found(model, fields, GRAVITY_ACCELERATION + axis) *
            (position[axis] - p->position[axis]);
  const double unit = model->gravity.field_unit * scales->velocity * scales->velocity /
                      model_scale_factor(model, gravity_start(p));
  plain->potential += (potential + gain) * unit;
  /* A pair's energy is shared, but what a particle's own motion has added is not. */
  plain->potential_energy += (potential / 2 + gain) * unit;
  const float support = own_softening_of(model, p, predict_support(model, p, elapsed),
                                         model_scale_factor(model, time));
  plain->softening = support * scales->length / SUPPORT_PER_SOFTENING;
}

void particle_add_gravity(const struct model *model, const struct particle *p, const float *fields,
                          tick_t time, struct plain_particle *plain) {
  if (has_external_field(model))
    plain->potential = plain->potential_energy = external_pull_on(model, plain, time).potential;
  if (model->gravity.self)
    add_self_gravity(model, p, fields, time, plain);
  modules_add_potential(model, p, fields, time, plain);
}

double particle_viscous_loss(const struct model *model, const struct particle *p,
                             const float *fields) {
  const double expansion = model->epoch.expansion, speed = model->epoch.units.speed;
  double power = comoving_energy_rate(model, p);
  const double stiffness = background_stiffness(model, p);
  for (size_t axis = 0; axis < 3; axis++) {
    const float gravity = model->gravity.self ? gravity_acceleration(model, fields, axis) : 0;
    power += predict_velocity(p, axis, 0) *
             (p->acceleration[axis] - gravity - stiffness * p->position[axis]);
  }
  return -power * speed * speed / expansion;
}

void energies_make_physical(const struct model *model, const struct params *params, tick_t time,
                            double *potential, double *internal) {
  const double a = model_scale_factor(model, time);
  *potential /= a;
  *internal *= portable_pow(a, -3 * (params->sph.gamma - 1));
}
