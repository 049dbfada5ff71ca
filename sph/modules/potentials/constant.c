/* The same acceleration everywhere. */
#include "sph/modules/potentials/potential.h"

#define SECTION "ConstantPotential"

struct values {
  double acceleration[3]; /* in cgs until it is prepared */
};

static const struct param keys[] = {
    {MODULE_KEY("g_cgs", VECTOR, acceleration), .help = "The acceleration, in cm/s^2."},
    {0},
};

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  (void)model;
  (void)error;
  const double unit = params->units.velocity * params->units.velocity / params->units.length;
  for (size_t axis = 0; axis < 3; axis++)
    self->acceleration[axis] /= unit;
  return true;
}

static struct pull pull(const void *values, const struct test_particle *at) {
  const struct values *self = values;
  struct pull pull = {.longest_step = INFINITY};
  for (size_t axis = 0; axis < 3; axis++) {
    pull.acceleration[axis] = self->acceleration[axis];
    pull.potential -= pull.acceleration[axis] * at->position[axis];
  }
  return pull;
}

const struct module constant_module = {POTENTIAL, .prepare = prepare};
