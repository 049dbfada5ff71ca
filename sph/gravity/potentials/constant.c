/* The same acceleration everywhere. */
#include "sph/gravity/potential.h"

#define SECTION "ConstantPotential"

enum {
  IN_CGS
};

static const struct param keys[] = {
    {POTENTIAL_KEY("g_cgs", VECTOR, IN_CGS), .help = "The acceleration, in cm/s^2."},
    {0},
};

static struct pull pull(const double *values, const struct potential_context *context,
                        const struct test_particle *at) {
  const double unit = context->units.velocity * context->units.velocity / context->units.length;
  struct pull pull = {.longest_step = INFINITY};
  for (size_t axis = 0; axis < 3; axis++) {
    pull.acceleration[axis] = values[IN_CGS + axis] / unit;
    pull.potential -= pull.acceleration[axis] * at->position[axis];
  }
  return pull;
}

const struct potential constant_potential = {.keys = keys, .pull = pull};
