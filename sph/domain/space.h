/* A quick test of whether two regions are near each other in a box that may be periodic. */
#pragma once

#include "sph/cell/view.h"

struct space {
  double period[3], per_period[3]; /* 0 along an open axis */
};

static inline struct space space_of(const struct model *model) {
  struct space space;
  for (size_t axis = 0; axis < 3; axis++) {
    space.period[axis] = model->period[axis];
    space.per_period[axis] = model->period[axis] > 0 ? 1 / model->period[axis] : 0;
  }
  return space;
}

/* The whole number of periods that is nearest to `length`, if that is below 2^51. */
static inline double space_whole_periods(const struct space *space, size_t axis, double length) {
  return space->period[axis] * (length * space->per_period[axis] + 0x1.8p52 - 0x1.8p52);
}

/* More generous than region_touches(), so that it never decides. False if a box is empty. */
static inline bool space_may_touch(const struct space *space, const struct region *first,
                                   const struct region *second) {
  const struct box *a = &first->box, *b = &second->box;
  double squared = 0;
  for (size_t k = 0; k < 3; k++) {
    const double apart = (a->low[k] + a->high[k] - b->low[k] - b->high[k]) / 2;
    const double widths = (box_side(a, k) + box_side(b, k)) / 2;
    const double rounding = 1e-14 * (fabs(a->low[k]) + fabs(apart) + widths);
    const double gap = fabs(apart - space_whole_periods(space, k, apart)) - widths - rounding;
    squared += (gap + fabs(gap)) * (gap + fabs(gap)) / 4;
  }
  const double reach = 1.01 * max_float(first->reach, second->reach);
  return squared <= reach * reach;
}
