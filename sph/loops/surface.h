/* Gas that is not yet a neighbour can come unnoticed only across empty space. So a free surface may
 * advance by only a share of H in a step, as seen from the frame of all the gas. Of two that close
 * in on each other, at least one is then active in time, and wakes the other. */
#pragma once

#include "sph/loops/workspace.h"

/* Shortens the step of the list's target, if it is on such a surface. */
float surface_limit(const struct model *model, const struct record *records,
                    const struct neighbours *list, float step);

/* Whether it moves far enough in the step for that to be worth asking. */
static inline bool surface_may_limit(const struct model *model, const struct record *target,
                                     float step) {
  float squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const float speed = target->velocity[axis] - model->bulk_velocity[axis];
    squared += speed * speed;
  }
  const float advance = model->surface_advance * target->support;
  return squared * step * step > advance * advance;
}
