/* The step of a heavy particle among light ones. It is barely accelerated, yet the pulls on it turn
 * as fast as the light ones orbit. If its steps skip over that, the pairs' kicks no longer cancel,
 * and momentum grows. So it takes the step that its own pull asks of its partners, in a mean that
 * weighs each by its pull in return. Partners too light to matter thus cost nothing. */
#pragma once

#include "sph/gravity/near.h"

/* Up to this ratio of masses, a pair's own steps differ by less than the limiter allows in gas. */
#define HEAVY_RATIO 10

static inline bool is_heavy(const struct records_of_forest *records, const struct particle *p) {
  return source_mass(records->forest->pass.model, p) >
         HEAVY_RATIO * records->origins->node->lightest;
}

/* Sources that have acted on a point. */
struct met_sources {
  const struct near_points *near;
  struct offsets far;
  float offset[3]; /* the point's, from the centre of their target */
};

/* All of them: its bunch's, and perhaps its own. */
struct partners {
  struct met_sources met[2];
  size_t count;
  uint32_t point; /* in its bunch */
  float softening;
};

/* Lowers the highest bin that an active particle may choose, and keeps its gravity to that.
 * `fields` are its own, as just found.
 */
void heavy_limit_step(const struct partners *partners, struct particle *p, const float *fields);
