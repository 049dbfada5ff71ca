#include "sph/gravity/potential.h"

#include <float.h>

#define POINT_TO_POTENTIAL(KIND, name) [POTENTIAL_##KIND] = &name##_potential,
const struct potential *const potentials[POTENTIAL_KINDS] = {POTENTIAL_LIST(POINT_TO_POTENTIAL)};

static double dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

struct radial radial_offset(const double *values, const struct potential_context *context,
                            const struct test_particle *at, double softening) {
  struct radial radial;
  for (size_t axis = 0; axis < 3; axis++)
    radial.offset[axis] = at->position[axis] - values[CENTRE + axis] -
                          (values[IS_ABSOLUTE] != 0 ? 0 : context->box[axis] / 2);
  radial.radius = sqrt(dot(radial.offset, radial.offset) + softening * softening);
  return radial;
}

struct pull radial_pull(const struct radial *radial, double strength, double potential,
                        double longest_step) {
  struct pull pull = {.potential = potential, .longest_step = longest_step};
  for (size_t axis = 0; axis < 3; axis++)
    pull.acceleration[axis] =
        radial->radius > 0 ? -strength * radial->offset[axis] / radial->radius : 0;
  return pull;
}

double radial_change_time(const struct radial *radial, const struct test_particle *at,
                          double power) {
  const double outwards =
      (power + 1) * dot(radial->offset, at->velocity) / (radial->radius * radial->radius);
  double change[3];
  for (size_t axis = 0; axis < 3; axis++)
    change[axis] = at->velocity[axis] - outwards * radial->offset[axis];
  /* The softened radius, since the acceleration passes through 0 harmlessly at the centre. */
  return radial->radius / sqrt(dot(change, change) + DBL_MIN);
}
