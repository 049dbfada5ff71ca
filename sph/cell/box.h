/* Bounding boxes, still and moving. */
#pragma once

#include "sph/base/minmax.h"
#include "sph/physics/interval.h"

#include <math.h>

static inline double squared_distance(const double a[3], const double b[3]) {
  const double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
  return x * x + y * y + z * z;
}

struct box {
  double low[3], high[3];
};

/* Holds nothing, and is infinitely far from everything. */
static inline struct box box_empty(void) {
  return (struct box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

static inline void box_join(struct box *box, const double low[3], const double high[3]) {
  for (size_t axis = 0; axis < 3; axis++) {
    box->low[axis] = min_double(box->low[axis], low[axis]);
    box->high[axis] = max_double(box->high[axis], high[axis]);
  }
}

static inline void box_add(struct box *box, const double point[3]) {
  box_join(box, point, point);
}

static inline double box_side(const struct box *box, size_t axis) {
  return box->high[axis] - box->low[axis];
}

static inline size_t box_longest_axis(const struct box *box) {
  const size_t longer = box_side(box, 1) > box_side(box, 0);
  return box_side(box, 2) > box_side(box, longer) ? 2 : longer;
}

static inline double box_extent(const struct box *box) {
  return max_double(box_side(box, 0), max_double(box_side(box, 1), box_side(box, 2)));
}

/* A plane across the axis that leaves something on both sides: x <= plane, and the rest. */
static inline double box_middle(const struct box *box, size_t axis) {
  const double middle = box->low[axis] + box_side(box, axis) / 2;
  return middle < box->high[axis] ? middle : box->low[axis];
}

/* The box as seen from a frame that is moved by `shift`. */
static inline struct box box_seen_from(const struct box *box, const double shift[3]) {
  struct box seen;
  for (size_t axis = 0; axis < 3; axis++) {
    seen.low[axis] = box->low[axis] - shift[axis];
    seen.high[axis] = box->high[axis] - shift[axis];
  }
  return seen;
}

/* Whether the box comes within `distance` of the one from `low` to `high`. */
static inline bool box_reaches(const struct box *box, const double low[3], const double high[3],
                               double distance) {
  double squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const double gap = max_double(low[axis] - box->high[axis], box->low[axis] - high[axis]);
    const double twice = gap + fabs(gap); /* 0 where they overlap, without a branch */
    squared += twice * twice;
  }
  return squared <= 4 * distance * distance;
}

/* Bounds that hold their particles from `since` until one of these is next active. The faces move
 * with the slowest and fastest of them, so a bulk flow does not widen the box. */
struct moving_box {
  struct box box;
  float slow[3], fast[3];
  tick_t since;
};

static inline struct moving_box moving_box_empty(tick_t since) {
  return (struct moving_box){
      box_empty(), {INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, since};
}

static inline struct box moving_box_at(const struct model *model, const struct moving_box *moving,
                                       tick_t time) {
  const double elapsed = interval_between(model, moving->since, time).drift;
  struct box box;
  for (size_t axis = 0; axis < 3; axis++) {
    box.low[axis] = moving->box.low[axis] + moving->slow[axis] * elapsed;
    box.high[axis] = moving->box.high[axis] + moving->fast[axis] * elapsed;
  }
  return box;
}

/* `part` must not be newer than `whole`. */
static inline void moving_box_join(const struct model *model, struct moving_box *whole,
                                   const struct moving_box *part) {
  const struct box box = moving_box_at(model, part, whole->since);
  box_join(&whole->box, box.low, box.high);
  for (size_t axis = 0; axis < 3; axis++) {
    whole->slow[axis] = min_float(whole->slow[axis], part->slow[axis]);
    whole->fast[axis] = max_float(whole->fast[axis], part->fast[axis]);
  }
}

/* The farthest that one of its particles moves relative to another. */
static inline float moving_box_spread_in(const struct moving_box *moving, double elapsed) {
  double squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const double range = (double)moving->fast[axis] - moving->slow[axis];
    squared += range * range;
  }
  return (float)(sqrt(squared) * elapsed);
}

static inline float moving_box_spread(const struct model *model, const struct moving_box *moving,
                                      tick_t time) {
  return moving_box_spread_in(moving, interval_between(model, moving->since, time).drift);
}
