/* The step of a heavy particle among light ones. It is barely accelerated, yet the pulls on it turn
 * as fast as the light ones orbit. If its steps skip over that, the pairs' kicks no longer cancel,
 * and momentum grows. So it takes the step that its own pull asks of its partners, in a mean that
 * weighs each by its pull in return. Partners too light to matter thus cost nothing. */
#pragma once

#include "sph/gravity/records.h"

/* Whether the limit applies, and could bind. `fields` are the point's, as just found. */
bool is_heavy(const struct records_of_forest *records, uint32_t point, const float *fields);

/* Sums over sources, with g = 1 / (r^2 + softening^2). Starts zeroed. */
struct partners {
  double pull; /* of m g */
  double rate; /* of m g^2 / softening */
};

/* As seen from the centre of a sink that is far from them all. */
void partners_add_far(struct partners *sum, const struct records_of_forest *records,
                      struct offsets sources, const struct node_record *sink);
/* As seen from a point. Only sources that `are_near` are sure to have their points. */
void partners_add(struct partners *sum, const struct records_of_forest *records,
                  struct offsets sources, uint32_t point, bool are_near);

/* For an active particle that has yet to advance. */
void partners_limit_step(const struct partners *sum, const struct model *model, struct particle *p);
