/* The points of all the bunches that are near one target, end to end, so that they fill vectors. */
#pragma once

#include "sph/gravity/records.h"

enum {
  /* Sums run in so many lanes on every path, and lists have room for so many more entries. */
  GRAVITY_LANES = 16
};

/* Starts zeroed. */
struct near_points {
  const struct records_of_forest *records;
  uint32_t target;        /* from whose centre the offsets are */
  struct offsets bunches; /* it does not own them */
  struct offsets ends;    /* of each one's points */
  float *rows[POINT_ROWS];
  size_t count, capacity;
  uint32_t own[BUNCH_PARTICLES]; /* the entry of each point of the target's bunch, or NOT_YET */
  float softening, reach;        /* the widest of the bunches' */
};

/* Leaves the rows to be filled in. */
bool near_points_list(struct near_points *self, struct records_of_forest *records, uint32_t target,
                      struct offsets bunches, struct error *error);
void near_points_free(struct near_points *self);

/* An entry as seen from the target's point `k`, for a pair too close for offsets from a centre. */
void near_points_refine(const struct near_points *self, size_t entry, uint32_t k, float apart[3]);
