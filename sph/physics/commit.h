/* What is done exactly once in each step of a particle, however many rounds the step takes. */
#pragma once

#include "sph/physics/gravity_step.h"
#include "sph/physics/modules.h"
#include "sph/physics/scheme.h"

/* After particle_advance(), for a particle of any type. `fields` are all of its own. */
static inline void particle_commit(const struct model *model, struct particle *p, float *fields) {
  if (model->scheme->activate && p->type == GAS_TYPE)
    model->scheme->activate(model, p, fields);
  if (p->gravity_bin != 0)
    gravity_carry_potential(model, p, fields);
  if (model->modules_commit)
    modules_commit(model, p, fields);
}
